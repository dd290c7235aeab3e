# Rscript install_r_packages.R survey|install LIBRARY PACKAGE...
# `install` installs the packages that R lacks, from $CRAN_MIRROR or R's configured repositories.
# `survey` quickly prints what that depends on. bootstrap/r.py reads what they print.
arguments <- commandArgs(trailingOnly = TRUE)
own_library <- arguments[2]
wanted <- arguments[-(1:2)]
.libPaths(c(own_library, .libPaths()))
options(warn = 1)

repositories <- if (nzchar(Sys.getenv("CRAN_MIRROR"))) Sys.getenv("CRAN_MIRROR") else getOption("repos")
repositories[repositories == "@CRAN@"] <- "https://cloud.r-project.org"

present <- function(name) nzchar(system.file(package = name))

# Loading takes seconds, so only the packages that are ours to replace are loaded.
usable <- function(name) {
  if (dir.exists(file.path(own_library, name))) requireNamespace(name) else present(name)
}

# R would wait in turn for each of the three forms of a repository's index.
answers <- function(repository) {
  patience <- options(timeout = min(15, getOption("timeout")))
  on.exit(options(patience))
  deadline <- Sys.time() + getOption("timeout")
  callCC(function(leave) {
    withCallingHandlers(
      tryCatch(nrow(available.packages(repos = repository)) > 0, error = function(e) FALSE),
      warning = function(w) if (Sys.time() >= deadline) leave(FALSE)
    )
  })
}

if (arguments[1] == "survey") {
  facts <- list(Home = R.home(), Repositories = repositories, Absent = Filter(Negate(present), wanted))
  writeLines(paste0(names(facts), ": ", vapply(facts, toString, "")))
} else {
  lacking <- Filter(Negate(usable), wanted)
  if (length(lacking)) {
    answering <- Filter(answers, repositories)
    if (length(answering)) {
      cores <- min(4, parallel::detectCores(), na.rm = TRUE)
      try(install.packages(lacking, own_library, answering, Ncpus = getOption("Ncpus", cores)))
    } else {
      message("No answer from ", toString(sub("//[^/]*@", "//", repositories)))
    }
  }
  message("Still lacking: ", toString(Filter(Negate(usable), lacking)))
}
