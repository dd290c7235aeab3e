# An outcome, in the subjects file or a second one, as an endpoint per visit.

outcome_columns <- function(outcome) texts(outcome[["columns"]] %or% outcome[["column"]])

# The values that the analysis names in each column of the outcome.
outcome_values <- function(analysis) {
  outcome <- analysis[["outcome"]]
  conditions <- Filter(length, outcome[intersect(c("event", "nonevent"), names(outcome))])
  columns <- outcome_columns(outcome)
  values <- as.character(unlist(lapply(conditions, named_values)))
  structure(rep(list(values), length(columns)), names = columns)
}

outcome_endpoints <- function(analysis, study, files, subjects) {
  outcome <- analysis[["outcome"]]
  if (length(analysis[["rows"]])) decline("R takes `rows` only with `events`.")
  visits <- long_form(analysis[["visits"]], "column")
  size <- length(subjects$rows)
  row_per_event <- study_flag(outcome[["count"]], FALSE) && !length(outcome_columns(outcome))
  if (row_per_event) {
    return(row_count_endpoints(analysis, files, subjects))
  }
  if (is.null(outcome[["file"]])) {
    if (length(c(visits, outcome[["where"]]))) decline("R takes visits only from a second file.")
    table <- subjects$table
    joined <- list(rows = subjects$rows, subject = seq_len(size))
  } else {
    named <- c(lapply(outcome[["where"]], named_values), outcome_values(analysis))
    columns <- c(names(named), outcome[["id"]] %or% subjects$id, visits[["column"]])
    table <- files(outcome, has_headings(columns), named)
    joined <- join_subjects(table, outcome, subjects)
    if (!length(joined$rows)) decline("The filter on outcomes matches nobody.")
  }
  schedule <- read_visits(visits, table, joined$rows, study, subjects$private)

  # Every subject has a place at every visit, with or without a row.
  count <- length(schedule$paths)
  place <- (schedule$index - 1) * size + joined$subject
  if (anyDuplicated(place)) decline("A subject has two outcomes at one visit.")
  placed <- function(values) replace(rep(NA_real_, size * count), place, values)
  values <- lapply(outcome_columns(outcome), function(name) {
    imputed(placed(read_outcome(outcome, column_at(table, name, joined$rows))), outcome)
  })
  entries <- c(
    list(endpoint = rep(seq_len(count), each = size), subject = rep(seq_len(size), count)),
    values[[1]]
  )
  time <- analysis[["time"]]
  if (!is.null(time)) {
    entries$t <- if (has_column(subjects$table, time)) {
      rep(follow_up(column_at(subjects$table, time, subjects$rows)), count)
    } else {
      placed(follow_up(column_at(table, time, joined$rows)))
    }
    entries$t[entries$n == 0] <- 0
    if (anyNA(entries$t)) decline("A subject has no ", time, ".")
  }
  list(
    role = "main", paths = schedule$paths, in_subgroups = schedule$primary,
    entries = entries, second = values[-1], names = schedule$names
  )
}

# A second file has a row per event, so no count is missing.
row_count_endpoints <- function(analysis, files, subjects) {
  outcome <- analysis[["outcome"]]
  time <- analysis[["time"]]
  if (is.null(outcome[["file"]]) || is.null(time) || length(analysis[["visits"]])) {
    decline("R counts rows only in a second file, with `time` and without visits.")
  }
  named <- lapply(outcome[["where"]], named_values)
  table <- files(outcome, has_headings(c(names(named), outcome[["id"]] %or% subjects$id)), named)
  size <- length(subjects$rows)
  counts <- tabulate(join_subjects(table, outcome, subjects)$subject, size)
  entries <- c(list(endpoint = rep(1L, size), subject = seq_len(size)), imputed(counts, outcome))
  entries$t <- follow_up(column_at(subjects$table, time, subjects$rows))
  if (anyNA(entries$t)) decline("A subject has no ", time, ".")
  list(role = "main", paths = list(character()), in_subgroups = 1, entries = entries)
}

# For each row: 1 for an event, 0 for none, or the number of events; NA if missing.
read_outcome <- function(outcome, column) {
  if (study_flag(outcome[["count"]], FALSE)) {
    return(whole_numbers(column))
  }
  event <- outcome[["event"]]
  nonevent <- outcome[["nonevent"]]
  if (is.null(event)) decline("The outcome has no `event`.")
  listed <- function(condition) {
    if (is_comparison(condition)) texts(condition[["in"]]) else texts(condition)
  }
  missing <- is_missing_word(column$text) & !is_spelt(column, c(listed(event), listed(nonevent)))
  is_event <- meets(column, event) & !missing
  is_nonevent <- !missing & if (is.null(nonevent)) !is_event else meets(column, nonevent)
  if (any(is_event & is_nonevent)) decline("A value of ", column$name, " is both outcomes.")
  several <- length(unique(value_labels(column)[is_nonevent])) > 1
  guessed <- several && is.null(nonevent) && !is_comparison(event)
  if (guessed || !all(is_event | is_nonevent | missing)) {
    decline("The study does not declare every value of ", column$name, ".")
  }
  ifelse(missing, NA, as.numeric(is_event))[column$row]
}

imputed <- function(x, outcome) {
  rule <- study_choice(outcome[["missing"]], c("error", "exclude", "nonevent", "event"), "missing")
  missing <- is.na(x)
  if (rule == "error" && any(missing)) decline("A subject has no outcome.")
  x[missing] <- as.numeric(rule == "event")
  list(x = x, n = as.numeric(!(missing & rule == "exclude")), missing = as.numeric(missing))
}

read_visits <- function(visits, table, rows, study, private) {
  if (is.null(visits)) {
    return(list(index = 1, paths = list(character()), primary = 1))
  }
  column <- label_column(table, visits[["column"]], rows, private)
  if (any(column$text == "")) decline("A row of ", table$file, " has no visit.")
  labels <- row_labels(column)
  levels <- if (is.null(visits[["order"]])) {
    ordered_levels(table, column, rows, study)
  } else {
    unique(labels[order(row_numbers(column_at(table, visits[["order"]], rows)))])
  }
  primary <- length(levels)
  if (!is.null(visits[["primary"]])) {
    primary <- which(levels %in% value_labels(column)[is_among(column, visits[["primary"]])])
    if (length(primary) != 1) decline("R does not find the primary visit.")
  }
  list(
    index = match(labels, levels), paths = as.list(levels), primary = primary,
    names = list(level_names(column, levels, study))
  )
}
