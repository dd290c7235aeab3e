# The second programmer: R derives the study's numbers from the data files and the study file.
#
# This folder is written from the manual alone. Keep it so: where it differs from the Python code,
# the manual decides which is wrong.
#
# Source every .R file of the folder, in any order, into one environment whose parent is baseenv().
# Nothing is attached, printed or written, and no state is kept between calls. jsonlite is always
# needed; files.R says which package each format needs, and the rate models need sandwich and MASS.
# Arguments and values are JSON text in UTF-8.
# In a row, a field that does not apply is absent. Numbers have 15 significant digits, so
# person-time is to be compared with a tolerance. Infinity is "inf" or "-inf".
#
# second_counts(study, folder)
#   study    The study file as written: aliases expanded, every scalar as text or null.
#   folder   The folder that its paths are relative to, as a JSON string.
#   Gives {ID: analysis}. An analysis is {reason} if R could not derive it, or else has:
#   settings     level, alpha (1 - level), alternative, margins ({measure: [one or two values]}),
#                event_is, p_decimals, adjust, and for person-time: per, unit, time_factor and
#                rate_factor.
#                In `unit`, a time is t * time_factor and a printed rate x / t * rate_factor.
#   names        arms: [{name, printed, reference}], in the order of the table's columns, with
#                no `printed` where R cannot know it;
#                levels: [{column, value, printed}], for each visit, class, term, level of `worst`
#                and subgroup level.
#   comparisons  A row per row of counts.csv: group1, group2, role, path1, path2 ..., stratum, table
#                (for `counts` only), and the design's counts under their names there. `used` is
#                false if a group is empty, or if an interaction has only one level left. Such a
#                row adds nothing to an estimate, and either side may leave it out. With `adjust`,
#                `in_family` marks the rows whose p-values are adjusted together. Several groups
#                have a `score` where the counts give a number for it.
#   arms         A row per endpoint, subgroup level and arm, summed over strata: role, path1 ...,
#                table (for `counts` only), arm, subjects, x, n or t, and where they apply missing,
#                observed and records (the number of events). The row for all arms together has
#                `total` true and no `arm`, and counts each subject once. Pairs of subjects have
#                no total; their rows count the pairs of one comparison, which `group1` names.
#                One group of subjects is the arm All subjects, with blank group1 and group2.
#   These three are absent where they do not apply:
#   models       A row per table and method of the manual's covariates.md: role, group1, group2,
#                path1 ..., method and r_function. Then either a `reason`, with `undefined` true if
#                the manual gives that status, or: estimate, lower, upper, se, statistic, df,
#                p_value, p_greater, p_less, p_margin if there is a margin, and the method's derived
#                quantities. If the primary method is a model, its whole family also has `subgroup`
#                rows, and `interaction` rows with statistic, df and p_interaction. The negative
#                binomial's r_function is stats::glm where kappa is 0 or glm.nb does not reach it.
#   tipping      An item per comparison at the primary visit: group1, group2, path1, and a `reason`
#                or these arrays: strata (those with a subject in either arm), n1 and n2 (all their
#                subjects), x1 and x2 (for 0, 1 ... imputed events, the events in each stratum), and
#                start (imputed1 and imputed2 of the cell that the analysis assumes).
#   hypotheses   An item per hypothesis of `testing` on this analysis: name, quantity, and a
#                `reason` or group1, group2, path1 and table (for `counts` only). `quantity` is
#                {margin: [the measures with a margin], otherwise: p_greater, p_less or null}.
#   Neither a result nor a reason holds a subject's identifier.
#
# second_derived(request) is described in derived.R, and second_text(request) in rounding.R.

second_counts <- function(study, folder) {
  # Compiling these functions takes longer than running them on an ordinary trial.
  jit <- compiler::enableJIT(0)
  on.exit(compiler::enableJIT(jit))
  study <- from_json(study)
  files <- file_reader(from_json(folder))
  analyses <- study[["analyses"]]
  results <- lapply(analyses, function(analysis) with_reason(derive(analysis, study, files)))
  names(results) <- vapply(analyses, function(analysis) analysis[["id"]], "")
  to_json(results)
}

second_derived <- function(request) {
  to_json(with_reason(derived_values(from_json(request))))
}

second_text <- function(request) {
  to_json(with_reason(printed_texts(from_json(request))))
}

derive <- function(analysis, study, files) {
  check_study_keys(study, analysis)
  counted <- if (is.null(analysis[["counts"]])) {
    count_subjects(analysis, study, files)
  } else {
    read_counts(analysis, files)
  }
  settings <- analysis_settings(analysis, study)
  hypotheses <- hypothesis_rows(analysis, study, settings, counted, counted[["primary"]])
  counted[["primary"]] <- NULL
  c(list(settings = settings), counted, if (length(hypotheses)) list(hypotheses = hypotheses))
}

# Gives up on an analysis. The words must not quote a value from a file of subjects.
decline <- function(...) {
  stop(structure(class = c("declined", "error", "condition"), list(message = paste0(...))))
}

# R's own messages may quote the data, so only the name of the function that failed is passed on.
with_reason <- function(result) {
  explain <- function(problem) {
    if (inherits(problem, "declined")) {
      return(c(list(reason = conditionMessage(problem)), undefined = problem$undefined))
    }
    call <- conditionCall(problem)
    place <- if (is.call(call) && is.name(call[[1]])) paste0(" in ", as.character(call[[1]]), "()")
    list(reason = paste0("R stopped with an error", place, "."))
  }
  tryCatch(suppressMessages(result), error = explain, warning = explain)
}

from_json <- function(text) {
  if (Encoding(text) == "unknown") Encoding(text) <- "UTF-8"
  jsonlite::parse_json(text)
}

to_json <- function(value) {
  json <- jsonlite::toJSON(value, auto_unbox = TRUE, digits = NA, null = "null")
  enc2utf8(as.character(json))
}

`%or%` <- function(value, default) if (is.null(value)) default else value

# Rows are lists of columns, where a single value stands for a whole column.
bind_rows <- function(parts) {
  parts <- Filter(function(part) length(part) && all(lengths(part) > 0), parts)
  sizes <- vapply(parts, function(part) max(lengths(part)), 0)
  fields <- unique(unlist(lapply(parts, names)))
  columns <- lapply(fields, function(field) {
    pieces <- Map(function(part, size) rep_len(part[[field]] %or% NA, size), parts, sizes)
    unlist(pieces, use.names = FALSE)
  })
  structure(columns, names = fields, class = "data.frame", row.names = seq_len(sum(sizes)))
}

take_rows <- function(columns, rows) lapply(columns, function(column) column[rows])

# Numbers the distinct combinations of some vectors, in the order of their first appearance.
combination <- function(vectors, size = length(vectors[[1]])) {
  index <- rep(1L, size)
  for (values in vectors) {
    distinct <- unique(values)
    own <- match(values, distinct)
    joint <- (index - 1) * length(distinct) + own
    index <- if (all(index == 1L)) own else match(joint, unique(joint))
  }
  index
}

sum_by <- function(values, index, size) {
  if (all(values == 0 | values == 1)) {
    return(as.numeric(tabulate(index[values == 1], size)))
  }
  sums <- numeric(size)
  sums[unique(index)] <- rowsum(as.numeric(values), index, reorder = FALSE)
  sums
}
