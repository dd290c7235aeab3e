# Covariates: who lacks one, and how each enters a model.
# A term has a value per subject: an integer for a level of a factor, or a double to enter linearly.

covariate_rule <- function(analysis) {
  rules <- c("error", "exclude", "impute")
  study_choice(analysis[["missing_covariates"]], rules, "missing_covariates")
}

# The values that the study's `order` lists for each covariate.
covariate_values <- function(analysis, study) {
  names <- texts(analysis[["covariates"]])
  values <- lapply(names, function(name) texts(column_entry(study[["order"]], name)))
  structure(values, names = names)
}

is_missing_covariate <- function(column, study) {
  listed <- texts(column_entry(study[["order"]], column$name))
  is_missing_word(column$text) & !is_spelt(column, listed)
}

lacks_covariate <- function(name, table, rows, study) {
  column <- column_at(table, name, rows)
  is_missing_covariate(column, study)[column$row]
}

# The terms for `covariates`, and those for the columns of `strata` that are not among them.
model_terms <- function(analysis, study, subjects) {
  columns <- function(key) {
    found <- lapply(texts(analysis[[key]]), column_at, table = subjects$table, rows = subjects$rows)
    names(found) <- vapply(found, function(column) column$heading, "")
    found[!duplicated(names(found))]
  }
  covariates <- columns("covariates")
  strata <- columns("strata")
  list(
    covariates = lapply(unname(covariates), function(column) {
      covariate_term(column, column$heading %in% names(strata), study, subjects$weight)
    }),
    strata = lapply(unname(strata[!names(strata) %in% names(covariates)]), function(column) {
      combination(list(row_labels(column)))
    })
  )
}

covariate_term <- function(column, is_stratum, study, weight) {
  missing <- is_missing_covariate(column, study)
  known <- !missing[column$row] & weight > 0
  if (!any(known)) decline("No subject has a value of ", column$name, ".")
  is_factor <- is_stratum || !is.null(column_entry(study[["order"]], column$name))
  numbers <- if (!is_factor) linear_values(column, unique(column$row[known]))
  if (is.null(numbers)) {
    labels <- row_labels(column)
    level <- match(labels, unique(labels[known]))
    commonest <- which.max(sum_by(weight[known], level[known], max(level[known])))
    return(replace(level, !known, commonest))
  }
  values <- as.numeric(numbers[column$row])
  replace(values, !known, stats::weighted.mean(values[known], weight[known]))
}

# A column's values as numbers, or NULL if those that are `present` make it a factor.
linear_values <- function(column, present) {
  # Only the formats without types have a decimal mark.
  typed <- is.null(column$decimal_mark)
  numbers <- if (typed) column$number else text_numbers(column$text, column)
  if (is.null(numbers)) {
    return(NULL)
  }
  plain <- (is.finite(numbers) & is.na(column$code))[present]
  if (any(plain) && !all(plain)) decline(column$name, " holds both numbers and words.")
  if (all(plain)) numbers
}
