# Multiplicity: the comparison that each hypothesis is about, and the graph of them all.

# `primary` is the path of the primary visit.
hypothesis_rows <- function(analysis, study, settings, counted, primary) {
  own <- Filter(
    function(hypothesis) identical(hypothesis[["analysis"]], analysis[["id"]]),
    study[["testing"]][["hypotheses"]]
  )
  side <- settings$alternative
  if (side == "two-sided") side <- c(good = "greater", bad = "less")[settings$event_is %or% ""]
  quantity <- list(
    margin = I(names(settings$margins)), otherwise = if (!is.na(side)) paste0("p_", side)
  )
  lapply(names(own), function(name) {
    keys <- with_reason(tested_comparison(own[[name]], analysis, counted, primary))
    c(list(name = name), keys, list(quantity = quantity))
  })
}

tested_comparison <- function(hypothesis, analysis, counted, primary) {
  check_hypothesis(hypothesis)
  arm <- hypothesis[["arm"]]
  written <- c(texts(analysis[["arm"]][["index"]]), names(analysis[["arm"]][["pooled"]]))
  at <- match(without_zero_decimals(as.character(arm)), without_zero_decimals(written))
  if (length(at) && !is.na(at)) arm <- counted$names$arms$name[at + 1]
  wanted <- list(
    role = "main", group1 = arm, table = hypothesis[["table"]],
    path1 = hypothesis[["visit"]] %or% primary
  )
  rows <- as.list(counted$comparisons)
  for (key in names(Filter(length, wanted))) {
    rows <- take_rows(rows, which(rows[[key]] == wanted[[key]]))
  }
  keys <- lapply(rows[has(names(rows), "^(group[12]|path[0-9]+|table)$")], unique)
  if (any(lengths(keys) != 1)) decline("R finds no single comparison for the hypothesis.")
  Filter(Negate(is.na), keys)
}

check_hypothesis <- function(hypothesis) {
  known <- c("analysis", "arm", "table", "visit", "weight", "passes")
  check_keys(hypothesis, known, "a hypothesis")
}

study_share <- function(text) {
  parts <- study_number(trim(strsplit(text %or% "0", "/", fixed = TRUE)[[1]]))
  if (!length(parts) %in% 1:2) decline("R cannot read a share of alpha.")
  parts[1] / c(parts, 1)[2]
}

read_graph <- function(hypotheses) {
  size <- length(hypotheses)
  passes <- matrix(0, size, size)
  keys <- unlist(lapply(hypotheses, function(one) names(Filter(Negate(is.null), one))))
  if (!any(c("weight", "passes") %in% keys)) {
    passes[col(passes) == row(passes) + 1] <- 1
    return(list(weight = c(1, numeric(size - 1)), passes = passes))
  }
  for (i in seq_len(size)) {
    shares <- hypotheses[[i]][["passes"]]
    to <- match(names(shares), names(hypotheses))
    if (anyNA(to) || i %in% to) decline("`passes` does not name another hypothesis.")
    passes[i, to] <- vapply(shares, study_share, 0)
  }
  list(weight = vapply(hypotheses, function(one) study_share(one[["weight"]]), 0), passes = passes)
}

# Algorithm 1 of Bretz et al. (2009). The rejected hypothesis stays, with no share and no edges.
after_rejecting <- function(graph, i) {
  onward <- graph$passes[i, ]
  inward <- graph$passes[, i]
  escaping <- 1 - inward * onward
  passes <- (graph$passes + outer(inward, onward)) * ifelse(escaping > 1e-14, 1 / escaping, 0)
  passes[row(passes) == i | col(passes) == i | row(passes) == col(passes)] <- 0
  list(weight = replace(graph$weight + graph$weight[i] * onward, i, 0), passes = passes)
}

graph_decisions <- function(testing, p) {
  check_keys(testing, c("alpha", "hypotheses"), "`testing`")
  hypotheses <- testing[["hypotheses"]]
  lapply(hypotheses, check_hypothesis)
  alpha <- study_number(testing[["alpha"]], 0.025)
  if (!all(names(hypotheses) %in% names(p))) decline("A hypothesis has no p-value.")
  p <- json_numbers(p[names(hypotheses)])
  p[is.na(p)] <- 1
  graph <- stopped <- read_graph(hypotheses)
  adjusted <- rep(1, length(p))
  rejected <- logical(length(p))
  least <- 0
  while (any(graph$weight > 0)) {
    needed <- ifelse(graph$weight > 0, p / graph$weight, NA)
    i <- which.min(needed)
    adjusted[i] <- least <- min(1, max(least, needed[i]))
    # Dividing by a share such as 1/3 must not take a p-value that is at alpha to below it.
    rejected[i] <- least < alpha * (1 - 1e-14)
    graph <- after_rejecting(graph, i)
    if (rejected[i]) stopped <- graph
  }
  decision <- ifelse(rejected, "rejected", ifelse(stopped$weight > 0, "not rejected", "not tested"))
  answers <- Map(list, p_adjusted = adjusted, decision = decision)
  structure(answers, names = names(hypotheses))
}
