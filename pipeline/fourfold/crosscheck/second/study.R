# The study file: the keys that R knows, and an analysis's settings.
# Its parts are always taken with [[ ]], since `$event` would also find `events`.

FILE_KEYS <- c("file", "sheet", "encoding", "decimal", "dates")

UNIT_HOURS <- c(hours = 1, days = 24, weeks = 168, months = 730.5, years = 8766)

check_keys <- function(part, known, place) {
  unknown <- setdiff(names(part), known)
  if (length(unknown)) decline("R does not know the key `", unknown[1], "` of ", place, ".")
}

check_study_keys <- function(study, analysis) {
  check_keys(study, place = "the study", c(
    "version", "study", "level", "analyses", "labels", "value_labels", "order", "evaluations",
    "plans", "exact", "coverage", "seed", "crosscheck", "report", "testing"
  ))
  if (!identical(study[["version"]], "1")) decline("R knows only version 1 of the study file.")
  common <- c(
    "id", "number", "title", "footnotes", "population", "event", "show", "methods", "primary",
    "level", "margin", "event_is", "alternative", "sampling", "vaccine_efficacy", "groups",
    "misclassification", "disease_frequency", "per", "time_unit", "rate_unit", "meta_analysis"
  )
  own <- if (is.null(analysis[["counts"]])) {
    c("subjects", "arm", "outcome", "visits", "strata", "subgroups", "stratify_subgroups", "time",
      "pair", "events", "rows", "covariates", "missing_covariates")
  } else {
    c("counts", "columns")
  }
  check_keys(Filter(length, analysis), c(common, own), "an analysis")
  parts <- list(
    subjects = c(FILE_KEYS, "id", "where", "frequency", "complete", "totals"),
    arm = c("column", "index", "reference", "pooled"),
    outcome = c(FILE_KEYS, "id", "where", "column", "columns", "event", "nonevent", "missing",
                "count", "tipping_point"),
    visits = c("column", "order", "primary"),
    events = c(FILE_KEYS, "id", "where", "by", "min_percent", "sort", "adjust", "onset", "window",
               "late")
  )
  for (name in names(parts)) check_keys(analysis[[name]], parts[[name]], paste0("`", name, "`"))
  for (row in analysis[["rows"]]) {
    check_keys(row, c("label", "where", "worst", "subjects", "indent"), "a row")
    check_keys(row[["worst"]], c("column", "order"), "`worst`")
  }
}

# One value or a list of them. Within a list, null is a blank.
texts <- function(part) {
  vapply(as.list(part), function(value) value %or% "", "", USE.NAMES = FALSE)
}

# A part that may be written as its main key's value alone.
long_form <- function(part, key) {
  if (is.character(part)) structure(list(part), names = key) else part
}

study_number <- function(text, default = NULL) {
  if (is.null(text)) {
    return(default)
  }
  number <- plain_numbers(gsub("_", "", texts(text), fixed = TRUE))
  if (anyNA(number)) decline("R cannot read a number in the study file.")
  number
}

study_choice <- function(text, choices, key) {
  if (is.null(text)) {
    return(choices[1])
  }
  if (!text %in% choices) decline("R does not know `", key, ": ", text, "`.")
  text
}

study_flag <- function(text, default) {
  if (is.null(text)) {
    return(default)
  }
  yes <- c("true", "yes", "on", "y", "t", "1")
  no <- c("false", "no", "off", "n", "f", "0")
  if (!lower_case(text) %in% c(yes, no)) decline("R cannot read `", text, "` as true or false.")
  lower_case(text) %in% yes
}

# The study's entry for a column, under `labels`, `value_labels` or `order`.
column_entry <- function(entries, name) {
  at <- find_heading(names(entries), name)
  if (length(at)) entries[[at[1]]]
}

analysis_settings <- function(analysis, study) {
  level <- study_number(analysis[["level"]] %or% study[["level"]], 0.95)
  per <- study_number(analysis[["per"]], 1000)
  units <- c(analysis[["time_unit"]], analysis[["rate_unit"]])
  time_factor <- 1
  if (length(unique(units)) == 2) {
    hours <- UNIT_HOURS[sub("s?$", "s", lower_case(units))]
    if (anyNA(hours)) decline("R cannot convert ", units[1], " to ", units[2], ".")
    time_factor <- hours[[1]] / hours[[2]]
  }
  margins <- lapply(Filter(length, analysis[["margin"]]), function(x) I(sort(study_number(x))))
  check_keys(margins, c("rd", "rr", "or", "ird", "irr", "rrr", "prop", "rate"), "`margin`")
  sides <- c("two-sided", "greater", "less")
  list(
    level = level, alpha = signif(1 - level, 10),
    alternative = study_choice(analysis[["alternative"]], sides, "alternative"),
    margins = structure(margins, names = as.character(names(margins))),
    event_is = analysis[["event_is"]],
    p_decimals = study_number(study[["report"]][["p_decimals"]], 4),
    adjust = analysis[["events"]][["adjust"]],
    per = per, unit = analysis[["rate_unit"]] %or% analysis[["time_unit"]],
    time_factor = time_factor, rate_factor = per / time_factor
  )
}

# The two values that a confidence interval must lie between, or NULL if the measure has no margin.
margin_bounds <- function(settings, measure) {
  margin <- as.numeric(unlist(settings[["margins"]][[measure]]))
  if (length(margin) == 2) {
    return(margin)
  }
  if (length(margin)) {
    switch(settings[["event_is"]] %or% "", good = c(margin, Inf), bad = c(-Inf, margin))
  }
}
