# The tipping-point map: the counts of its cells, and what is read from their results.

MAX_CELLS <- 1e6

tipping_counts <- function(analysis, subjects, endpoints) {
  outcome <- analysis[["outcome"]]
  if (!study_flag(outcome[["tipping_point"]], FALSE) || !is.null(analysis[["time"]])) {
    return(NULL)
  }
  arms <- subjects$arms
  strata <- subjects$strata
  primary <- endpoints$in_subgroups
  rule <- outcome[["missing"]] %or% "error"
  sums <- lapply(seq_along(arms$name), function(arm) {
    sums <- arm_sums(subjects, endpoints, primary, strata$index, arms$holds[arms$value, arm])
    list(n = sums$subjects, m = sums$missing, x = sums$x - (rule == "event") * sums$missing)
  })
  lapply(seq_along(arms$name)[-1], function(arm) {
    held <- sums[[arm]]$n + sums[[1]]$n > 0
    groups <- lapply(sums[c(arm, 1)], take_rows, held)
    keys <- list(group1 = arms$name[arm], group2 = arms$name[1])
    counts <- with_reason(map_counts(groups, strata$labels[held], rule))
    c(keys, path_columns(endpoints$paths[primary]), counts)
  })
}

map_counts <- function(groups, strata, rule) {
  size <- vapply(groups, function(group) sum(group$m), 0)
  if (prod(size + 1) > MAX_CELLS) decline("The map has over a million cells.")
  list(
    strata = I(strata), n1 = I(groups[[1]]$n), n2 = I(groups[[2]]$n),
    x1 = shared_events(groups[[1]], strata), x2 = shared_events(groups[[2]], strata),
    start = vapply(groups, assumed_events, 0, rule)
  )
}

assumed_events <- function(group, rule) {
  missing <- sum(group$m)
  if (rule != "exclude") {
    return((rule == "event") * missing)
  }
  observed <- sum(group$n) - missing
  if (observed == 0) decline("Nobody in an arm has an outcome.")
  (2 * missing * sum(group$x) + observed) %/% (2 * observed)
}

# A row for each number imputed, and a column per stratum. Giving the events out one at a time is
# the same as sorting all the quotients.
shared_events <- function(group, strata) {
  stratum <- rep(seq_along(strata), group$m)
  quotient <- group$m[stratum] / (2 * sequence(group$m) - 1)
  turns <- stratum[order(-quotient, enc2utf8(strata)[stratum], method = "radix")]
  events <- lapply(seq_along(strata), function(i) group$x[i] + cumsum(c(0, turns == i)))
  do.call(cbind, events)
}

tipping_point <- function(item) {
  conclude <- function(results) conclusions(results, item[["measure"]], item[["settings"]])
  own <- conclude(list(item[["analysed"]]))
  found <- conclude(item[["cells"]])
  size <- json_numbers(item[["size"]])
  start <- json_numbers(item[["start"]])
  # Each cell that is given begins a run of cells with its conclusion.
  runs <- list(
    from = field_numbers(item[["cells"]], "imputed1"),
    row = field_numbers(item[["cells"]], "imputed2"), conclusion = found
  )
  runs <- take_rows(runs, order(runs$row, runs$from))
  if (!setequal(runs$row[runs$from == 0], 0:size[2])) decline("A row of the map has no first cell.")
  runs$to <- ifelse(duplicated(runs$row, fromLast = TRUE), c(runs$from[-1], NA) - 1, size[1])
  unchanged <- sum((runs$to - runs$from + 1)[runs$conclusion == own])

  other <- take_rows(runs, !runs$conclusion %in% c(own, "no conclusion") & runs$to >= runs$from)
  near <- pmin(pmax(start[1], other$from), other$to)
  nearest <- order(abs(near - start[1]) + abs(other$row - start[2]), near, other$row)[1]
  list(
    conclusion = own, conclusions = I(found), tipping_imputed1 = json_number(near[nearest]),
    tipping_imputed2 = json_number(other$row[nearest]), tipping_unchanged = unchanged
  )
}

field_numbers <- function(items, name) json_numbers(lapply(items, `[[`, name))

conclusions <- function(results, measure, settings) {
  number <- function(name) field_numbers(results, name)
  if (study_choice(measure, c("rd", "rr", "or", "test"), "measure") == "test") {
    p <- number("p_value")
    side <- sign(number("p_less") - number("p_greater"))
    direction <- c("lower", "different", "higher")[replace(side, is.na(side), 0) + 2]
    words <- ifelse(p < settings[["alpha"]], direction, "no clear difference")
    return(replace(words, is.na(p), "no conclusion"))
  }
  lower <- number("lower")
  upper <- number("upper")
  bounds <- margin_bounds(settings, measure)
  words <- if (is.null(bounds)) {
    none <- if (measure == "rd") 0 else 1
    ifelse(lower > none, "higher", ifelse(upper < none, "lower", "no clear difference"))
  } else {
    # An infinite limit is inside a margin that is open on that side.
    met <- (lower > bounds[1] | bounds[1] == -Inf) & (upper < bounds[2] | bounds[2] == Inf)
    ifelse(met, "margin met", "margin not met")
  }
  replace(words, !(lower < upper) %in% TRUE, "no conclusion")
}
