# Values derived from others. The request is a list of items, and the value has an answer for each.
# Numbers may be null, "inf" or "-inf". An item that R cannot answer gets {reason}.
#
#   quantity     The item also has           The answer
#   percentage   x, n                        {estimate}, from 0 to 100
#   rate         x, t, rate_factor           {estimate}, as printed; by default per unit of t
#   efficacy     estimate, lower, upper      {estimate, lower, upper}, as proportions, from a ratio
#   nnt          estimate, lower, upper      {nnt_one_more, nnt_one_fewer}, from a risk difference.
#                                            Each is like `efficacy`, or absent if the interval of
#                                            the difference does not reach that side of zero
#   adjusted     method, rows                {p}: an adjusted p-value for each row, or null. A row
#                                            is {group1, in_family, p}, one for each table, with
#                                            `in_family` as second_counts() gave it
#   tipping      settings, measure, size,    {conclusion, conclusions, tipping_imputed1,
#                start, analysed, cells      tipping_imputed2, tipping_unchanged}. `measure` is rd,
#                                            rr, or or test, and `size` the two numbers missing.
#                                            `analysed` and each cell have lower, upper, p_value,
#                                            p_greater and p_less; a cell also has imputed1 and
#                                            imputed2. A cell that is left out has the conclusion of
#                                            the one before it in imputed1, so those with 0 are
#                                            needed. `conclusions` are those of the cells given
#   graph        testing, p                  {NAME: {p_adjusted, decision}}, from `testing` as
#                                            written and p as {NAME: value}. A decision is rejected,
#                                            not rejected or not tested

derived_values <- function(items) lapply(items, function(item) with_reason(derived_value(item)))

derived_value <- function(item) {
  number <- function(name) json_numbers(list(item[[name]]))
  switch(item[["quantity"]],
    percentage = list(estimate = json_number(100 * number("x") / number("n"))),
    rate = list(estimate = json_number((item[["rate_factor"]] %or% 1) * number("x") / number("t"))),
    efficacy = interval(1 - number("estimate"), 1 - number("upper"), 1 - number("lower")),
    nnt = number_needed(number("estimate"), number("lower"), number("upper")),
    adjusted = list(p = lapply(adjusted_rows(item[["rows"]], item[["method"]]), json_number)),
    tipping = tipping_point(item),
    graph = graph_decisions(item[["testing"]], item[["p"]]),
    decline("R does not derive `", item[["quantity"]], "`.")
  )
}

json_numbers <- function(values) {
  values[lengths(values) == 0] <- NA
  vapply(values, as.numeric, 0)
}

json_number <- function(number) {
  if (is.finite(number)) number else if (!is.na(number)) if (number > 0) "inf" else "-inf"
}

interval <- function(estimate, lower, upper) {
  lapply(list(estimate = estimate, lower = lower, upper = upper), json_number)
}

# The reciprocal of an interval that includes zero has two parts, each of which reaches infinity.
number_needed <- function(estimate, lower, upper) {
  part <- function(estimate, near, far) {
    if (isTRUE(far > 0)) {
      interval(if (isTRUE(estimate >= 0)) 1 / abs(estimate) else NA, 1 / far, 1 / abs(max(near, 0)))
    }
  }
  Filter(length, list(
    nnt_one_more = part(estimate, lower, upper), nnt_one_fewer = part(-estimate, -upper, -lower)
  ))
}

# Each treatment arm's comparison with the reference is a family of its own.
adjusted_rows <- function(rows, method) {
  methods <- c(bonferroni = "bonferroni", holm = "holm", bh = "BH")
  method <- methods[[study_choice(method %or% "null", names(methods), "adjust")]]
  p <- json_numbers(lapply(rows, function(row) row[["p"]]))
  arm <- vapply(rows, function(row) row[["group1"]] %or% "", "")
  member <- vapply(rows, function(row) isTRUE(row[["in_family"]]), NA)
  adjusted <- rep(NA_real_, length(rows))
  for (name in unique(arm)) {
    family <- member & arm == name
    adjusted[family] <- stats::p.adjust(p[family], method)
  }
  adjusted
}
