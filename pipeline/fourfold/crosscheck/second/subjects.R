# The subjects of an analysis: who is kept, with what weight, in which arm, stratum and subgroup.

count_subjects <- function(analysis, study, files) {
  subjects <- read_subjects(analysis, study, files)
  endpoints <- if (is.null(analysis[["events"]])) {
    outcome_endpoints(analysis, study, files, subjects)
  } else {
    event_endpoints(analysis, study, files, subjects)
  }
  counted <- if (is_one_group(analysis)) {
    count_one_group(analysis, subjects, endpoints)
  } else if (!is.null(analysis[["pair"]]) || is.null(analysis[["arm"]])) {
    count_pairs(analysis, subjects, endpoints)
  } else {
    further <- if (endpoints$role == "main") {
      list(
        models = model_rows(analysis, study, subjects, endpoints),
        tipping = tipping_counts(analysis, subjects, endpoints)
      )
    }
    c(count_arms(analysis, subjects, endpoints), Filter(length, further))
  }
  levels <- lapply(subjects$subgroups, function(subgroup) subgroup$names)
  arms <- subjects$arms[c("name", "printed", "reference")]
  names <- list(arms = bind_rows(list(arms)), levels = bind_rows(c(endpoints$names, levels)))
  primary <- if (endpoints$role == "main") endpoints$paths[[endpoints$in_subgroups]]
  c(list(names = names, primary = primary), counted)
}

read_subjects <- function(analysis, study, files) {
  source <- long_form(analysis[["subjects"]], "file")
  table <- open_subjects(analysis, study, source, files)
  rows <- rows_where(table, source[["where"]])
  covariates <- texts(analysis[["covariates"]])
  for (name in if (covariate_rule(analysis) == "exclude") covariates) {
    rows <- rows[!lacks_covariate(name, table, rows, study)]
  }
  if (is_one_group(analysis) && !is.null(source[["id"]])) {
    rows <- without_total_rows(table, source[["id"]], rows)
  }
  frequency <- source[["frequency"]] %or% table$weight
  weight <- rep(1, length(rows))
  if (!is.null(frequency)) weight <- whole_numbers(column_at(table, frequency, rows))
  if (anyNA(weight)) decline("A row has no ", frequency, ".")
  if (!length(rows)) decline("The filter on subjects matches nobody.")

  id <- source[["id"]] %or% if (has_column(table, "USUBJID")) "USUBJID"
  ids <- if (!is.null(id) && is.null(frequency)) row_labels(column_at(table, id, rows))
  if (anyDuplicated(ids)) {
    decline("A subject has several rows in ", table$file, ".")
  }
  arms <- if (is_one_group(analysis)) {
    single_arm(length(rows))
  } else if (is.null(analysis[["arm"]])) {
    paired_columns(analysis, length(rows))
  } else {
    assign_arms(analysis[["arm"]], column_at(table, analysis[["arm"]][["column"]], rows), study)
  }
  kept <- rowSums(arms$holds)[arms$value] > 0
  rows <- rows[kept]
  arms$value <- arms$value[kept]

  subjects <- list(table = table, rows = rows, id = id, weight = weight[kept], arms = arms)
  subjects$private <- heading_key(as.character(c(id, analysis[["pair"]])))
  for (name in if (covariate_rule(analysis) == "error") covariates) {
    lacking <- lacks_covariate(name, table, rows, study) & subjects$weight > 0
    if (any(lacking)) decline("A subject has no ", name, ".")
  }
  subjects$strata <- assign_strata(subjects, texts(analysis[["strata"]]))
  subjects$subgroups <- lapply(texts(analysis[["subgroups"]]), assign_subgroup, subjects, study)
  subjects
}

open_subjects <- function(analysis, study, source, files) {
  arm <- analysis[["arm"]]
  named <- lapply(c(source[["where"]], row_conditions(analysis, "subjects")), named_values)
  if (!is.null(arm)) {
    named <- c(named, structure(list(unlist(arm[names(arm) != "column"])), names = arm[["column"]]))
  }
  if (is.null(analysis[["outcome"]][["file"]])) named <- c(named, outcome_values(analysis))
  named <- c(named, covariate_values(analysis, study))
  columns <- c(
    names(named), source[["id"]], source[["frequency"]], analysis[["pair"]],
    texts(analysis[["strata"]]), texts(analysis[["subgroups"]])
  )
  files(source, has_headings(columns), named)
}

row_conditions <- function(analysis, key) {
  do.call(c, lapply(analysis[["rows"]], function(row) row[[key]]))
}

whole_numbers <- function(column) {
  numbers <- row_numbers(column)
  if (any(numbers < 0 | numbers != round(numbers), na.rm = TRUE)) {
    decline("A value of ", column$name, " is not a count.")
  }
  numbers
}

# Each subject has a `value`, and `holds` says which arms hold each value. The reference is first.
assign_arms <- function(arm, column, study) {
  reference <- texts(arm[["reference"]])
  index <- texts(arm[["index"]])
  members <- c(list(reference), as.list(index), lapply(unname(arm[["pooled"]]), texts))
  holds <- do.call(cbind, lapply(members, function(values) is_among(column, values)))
  if (any(colSums(holds) == 0)) decline("Nobody is in one of the arms.")
  if (any(column$text == "" & rowSums(holds) == 0)) decline("A subject has no arm.")
  if (any(holds[, 1] & rowSums(holds) > 1)) decline("A subject is in both arms of a comparison.")
  values <- vapply(c(reference, index), USE.NAMES = FALSE, "", FUN = function(value) {
    c(value_labels(column)[is_spelt(column, value)], value)[1]
  })
  # An arm that is a bare number is named with its column. Its printed name is known only if the
  # study gives one, since the manual does not list the usual names of CDISC variables.
  numbered <- !is.na(plain_numbers(values))
  printed <- printed_labels(column, values, study)
  untitled <- numbered & printed == values
  title <- column_entry(study[["labels"]], column$name)
  printed[untitled] <- if (is.null(title)) NA else paste(title, values[untitled])
  values[numbered] <- paste(column$name, values[numbered])
  arm_names <- function(names) {
    pooled <- names[seq_along(reference)]
    first <- if (anyNA(pooled)) NA else paste(pooled, collapse = " + ")
    c(first, names[-seq_along(reference)], names(arm[["pooled"]]))
  }
  list(
    name = arm_names(values), printed = arm_names(printed), reference = seq_along(members) == 1,
    pooled = seq_along(members) > 1 + length(index), value = column$row, holds = holds
  )
}

# With a row per pair, every row is in both arms.
paired_columns <- function(analysis, size) {
  names <- rev(texts(analysis[["groups"]] %or% analysis[["outcome"]][["columns"]]))
  if (length(names) != 2) decline("The analysis has neither `arm` nor two outcome columns.")
  list(
    name = names, printed = names, reference = c(TRUE, FALSE), value = rep(1L, size),
    holds = matrix(TRUE, 1, 2)
  )
}

# A column whose values will be passed on as labels. A lone full stop is a blank, as in SAS.
label_column <- function(table, name, rows, private) {
  if (heading_key(name) %in% private) decline("R does not list the values of ", name, ".")
  column <- column_at(table, name, rows)
  column$text[column$text == "."] <- ""
  column
}

assign_strata <- function(subjects, names) {
  labels <- lapply(names, function(name) {
    column <- label_column(subjects$table, name, subjects$rows, subjects$private)
    if (any(column$text == "")) decline("A subject has no ", name, ".")
    paste(name, "=", value_labels(column))[column$row]
  })
  index <- combination(labels, length(subjects$rows))
  first <- take_rows(labels, !duplicated(index))
  list(index = index, labels = if (length(names)) do.call(paste, c(first, sep = ", ")) else "")
}

assign_subgroup <- function(name, subjects, study) {
  column <- label_column(subjects$table, name, subjects$rows, subjects$private)
  column$text[column$text == "Missing"] <- ""
  levels <- unique(value_labels(column))
  list(
    name = name, levels = levels, index = match(value_labels(column), levels)[column$row],
    names = level_names(column, levels, study)
  )
}

# The rows of a second file that its filter keeps, and the subject of the analysis that each is of.
join_subjects <- function(table, source, subjects) {
  if (is.null(subjects$id)) decline("R needs `subjects.id` to join ", table$file, ".")
  rows <- rows_where(table, source[["where"]])
  ids <- row_labels(column_at(table, source[["id"]] %or% subjects$id, rows))
  everyone <- row_labels(table_column(subjects$table, subjects$id))
  if (anyDuplicated(everyone[subjects$rows])) decline("A subject has several rows.")
  subject <- match(ids, everyone[subjects$rows])
  if (!all(ids[is.na(subject)] %in% everyone)) {
    decline("A row of ", table$file, " is of a subject who is not in ", subjects$table$file, ".")
  }
  list(rows = rows[!is.na(subject)], subject = subject[!is.na(subject)])
}

follow_up <- function(column) {
  time <- row_numbers(column)
  if (any(time < 0, na.rm = TRUE)) decline("A value of ", column$name, " is negative.")
  time
}
