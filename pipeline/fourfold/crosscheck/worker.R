# The R half of worker.py. Its value is the function that answers one request.
#
# fourfold's R files share one environment, and each plug-in's file has its own. All are children of
# the locked environment of tools.R, so none can replace a function of another. The search for a
# name skips the global environment and any package that is attached later.

function(folder, libraries) {
  # The site's profile and .Renviron have been read, and may have changed any of these.
  .libPaths(c(libraries, .libPaths()))
  options(error = NULL, warn = 0, OutDec = ".", keep.source = FALSE)

  load_files <- function(files, parent, label) {
    scope <- structure(new.env(parent = parent), label = label)
    for (file in files) {
      if (!file.exists(file)) stop("there is no file at ", file, call. = FALSE)
      lines <- readLines(file, encoding = "UTF-8", warn = FALSE)
      eval(parse(text = lines, srcfile = basename(file), encoding = "UTF-8"), scope)
    }
    scope
  }
  tools <- load_files(file.path(folder, "tools.R"), parent.env(globalenv()), "tools.R")
  lockEnvironment(tools, bindings = TRUE)
  own_files <- file.path(folder, setdiff(list.files(folder, "[.]R$"), "tools.R"))
  own <- load_files(own_files, tools, "fourfold's R files")
  plugins <- list()

  function(name, arguments, file) {
    if (nzchar(file) && is.null(plugins[[file]])) {
      plugins[[file]] <<- tryCatch(load_files(file, tools, basename(file)), error = identity)
    }
    scope <- if (nzchar(file)) plugins[[file]] else own
    if (inherits(scope, "error")) {
      stop(basename(file), " could not be loaded: ", conditionMessage(scope), call. = FALSE)
    }
    # A forked R shares this folder with the first, which may have been stopped since.
    tempdir(check = TRUE)
    # Compiling fourfold's short, vectorised functions costs more time than it saves.
    compiler::enableJIT(if (nzchar(file)) 3 else 0)
    called <- tools$declared_function(name, scope)
    answer <- suppressMessages(suppressWarnings(do.call(called, as.list(arguments), envir = scope)))
    if (is.character(answer)) answer else stats::setNames(as.double(answer), names(answer))
  }
}
