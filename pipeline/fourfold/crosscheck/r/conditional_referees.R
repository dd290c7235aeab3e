# Exact conditional inference from its definition, over the whole support of each count.

# For each stratum, the counts that its margins allow, less the observed count, and their log
# probabilities at a ratio of 1 (for one proportion, at odds of 1). Equal strata are listed once:
# the attribute `of` gives each stratum's place in the list.
conditional_strata <- function(t) {
  first <- score_alike(t)
  structure(conditional_supports(lapply(t, `[`, unique(first))), of = match(first, unique(first)))
}

conditional_supports <- function(t) {
  binomial <- function(x, n, log_odds) {
    list(offset = 0:n - x, log_p = dbinom(0:n, n, 0.5, log = TRUE) + (0:n - x) * log_odds)
  }
  hypergeometric <- function(x1, n1, x2, n2) {
    count <- max(0, x1 + x2 - n2):min(n1, x1 + x2)
    list(offset = count - x1, log_p = dhyper(count, n1, n2, x1 + x2, log = TRUE))
  }
  if ("n1" %in% names(t)) return(Map(hypergeometric, t$x1, t$n1, t$x2, t$n2))
  if ("t1" %in% names(t)) return(Map(binomial, t$x1, t$x1 + t$x2, log(t$t1 / t$t2)))
  if ("only1" %in% names(t)) return(Map(binomial, t$only1, t$only1 + t$only2, 0))
  Map(binomial, t$x, t$n, 0)
}

# A stratum's distribution at a ratio, without the counts whose probability is negligible.
conditional_tilted <- function(stratum, ratio, negligible = 0) {
  log_p <- stratum$log_p + stratum$offset * max(min(log(ratio), 1e3), -1e3)
  p <- exp(log_p - max(log_p))
  list(offset = stratum$offset[p > negligible], p = p[p > negligible] / sum(p))
}

conditional_sum <- function(a, b, negligible) {
  if (length(a$p) < length(b$p)) return(conditional_sum(b, a, negligible))
  padding <- numeric(length(b$p) - 1)
  p <- stats::filter(c(padding, a$p, padding), b$p, sides = 1)
  p <- p[seq(length(b$p), length(p))]
  offset <- a$offset[1] + b$offset[1] + seq_along(p) - 1
  kept <- seq(min(which(p > negligible)), max(which(p > negligible)))
  list(offset = offset[kept], p = p[kept])
}

# The distribution of the total over the strata. Equal ones are added by doubling.
conditional_total <- function(strata, ratio, negligible) {
  add <- function(a, b) conditional_sum(a, b, negligible)
  repeated <- function(one, times) {
    if (times == 1) return(one)
    half <- repeated(one, times %/% 2)
    if (times %% 2 == 0) add(half, half) else add(add(half, half), one)
  }
  tilted <- lapply(strata, conditional_tilted, ratio, negligible)
  Reduce(add, Map(repeated, tilted, tabulate(attr(strata, "of"))))
}

# The rule is "central", "midp", "minlike" or "blaker".
conditional_p_values <- function(strata, ratio, rule, negligible = 0) {
  total <- conditional_total(strata, ratio, negligible)
  p <- total$p
  observed <- total$offset == 0
  tied <- sum(p[observed]) * if (rule == "midp") 0.5 else 1
  tails <- c(p_greater = sum(p[total$offset > 0]), p_less = sum(p[total$offset < 0])) + tied
  no_greater_than_observed <- function(rank) sum(p[rank <= sum(rank[observed]) * (1 + 1e-10)])
  two_sided <- switch(rule,
    minlike = no_greater_than_observed(p),
    blaker = no_greater_than_observed(pmin(cumsum(p), rev(cumsum(rev(p))))),
    2 * min(tails)
  )
  c(p_value = min(two_sided, 1), tails)
}

# Whether the observed total is the last that the margins allow on this side.
conditional_is_extreme <- function(strata, side) {
  end <- if (side == "lower") min else max
  all(vapply(strata, function(stratum) end(stratum$offset) == 0, TRUE))
}

# The ratio at which the expected total exceeds the observed one by `excess`.
conditional_ratio_at <- function(strata, excess) {
  copies <- tabulate(attr(strata, "of"))
  falling_ratio_root(function(ratio) {
    means <- vapply(strata, function(stratum) {
      tilted <- conditional_tilted(stratum, ratio)
      sum(tilted$offset * tilted$p)
    }, 0)
    excess - sum(copies * means)
  })
}

conditional_estimate <- function(strata) {
  if (conditional_is_extreme(strata, "lower")) return(0)
  if (conditional_is_extreme(strata, "upper")) return(Inf)
  conditional_ratio_at(strata, 0)
}

# The total as one stratum, so that a search for a limit convolves only once. It is found at a ratio
# that makes the observed total likely. The counts that are dropped there are negligible at any ratio
# that leaves 1e-17 or more in each tail, and so at any confidence limit.
conditional_merged <- function(strata) {
  if (length(attr(strata, "of")) == 1) return(strata)
  inward <- conditional_is_extreme(strata, "lower") - conditional_is_extreme(strata, "upper")
  ratio <- min(max(conditional_ratio_at(strata, inward / 2), exp(-40)), exp(40))
  total <- conditional_total(strata, ratio, negligible = 1e-150)
  structure(list(list(offset = total$offset, log_p = log(total$p) - total$offset * log(ratio))), of = 1)
}

conditional_side_p_value <- function(strata, ratio, side, rule) {
  # Nothing is more extreme on this side, so no value is rejected for lying on it.
  if (conditional_is_extreme(strata, side)) return(1)
  p <- conditional_p_values(strata, ratio, rule, negligible = 1e-30)
  if (rule %in% c("minlike", "blaker")) return(p[["p_value"]])
  2 * p[[if (side == "lower") "p_greater" else "p_less"]]
}

conditional_referee_test <- function(t, level, value, side, rule) {
  ratio <- if ("n" %in% names(t)) value / (1 - value) else value
  conditional_side_p_value(conditional_strata(t), ratio, side, rule)
}

conditional_referee_p_values <- function(t, level, rule) {
  conditional_p_values(conditional_strata(t), 1, rule)
}

conditional_referee_values <- function(t, level, rule, null = NULL) {
  strata <- conditional_strata(t)
  single <- "n" %in% names(t)
  ratio <- if (is.null(null)) 1 else if (single) null / (1 - null) else null
  estimate <- if (single) t$x / t$n else conditional_estimate(strata)
  c(estimate = estimate, conditional_p_values(strata, ratio, rule))
}

conditional_central_limits <- function(strata, level, rule) {
  strata <- conditional_merged(strata)
  excess <- function(ratio, side) conditional_side_p_value(strata, ratio, side, rule) - (1 - level)
  c(
    lower = falling_ratio_root(function(ratio) -excess(ratio, "lower")),
    upper = falling_ratio_root(function(ratio) excess(ratio, "upper"))
  )
}

conditional_referee_interval <- function(t, level, rule, null = NULL) {
  limits <- if (is.null(null)) conditional_central_limits(conditional_strata(t), level, rule)
  if ("n" %in% names(t)) limits <- 1 / (1 + 1 / limits)
  c(limits, conditional_referee_values(t, level, rule, null))
}

# The exact tails at the odds ratio of the table that has the observed margins and this risk ratio.
thomas_gart_tails <- function(t, ratio) {
  rates <- c(ratio, 1) * (t$x1 + t$x2) / (t$n1 * ratio + t$n2)
  if (ratio != 1 && max(rates) > 1 + 1e-14) {
    return(c(p_greater = as.numeric(ratio > 1), p_less = as.numeric(ratio < 1)))
  }
  others <- pmax(1 - rates, 0)
  odds_ratio <- if (ratio == 1) 1 else ratio * others[2] / others[1]
  conditional_p_values(conditional_strata(t), odds_ratio, "central")
}

thomas_gart_referee <- function(t, level, null = NULL) {
  if (!is.null(null)) return(thomas_gart_tails(t, null))
  events <- t$x1 + t$x2
  estimate <- t$x1 * t$n2 / (t$x2 * t$n1)
  risk_ratio <- function(odds_ratio) {
    if (events == 0) return(odds_ratio)
    if (odds_ratio %in% c(0, Inf)) return(estimate)
    rates <- function(logit) plogis(logit + c(log(odds_ratio), 0))
    fitted <- rates(falling_root(function(l) events - sum(c(t$n1, t$n2) * rates(l)), -100, 100))
    fitted[1] / fitted[2]
  }
  limits <- conditional_central_limits(conditional_strata(t), level, "central")
  c(estimate = estimate, vapply(limits, risk_ratio, 0))
}

# Every split of the total over some strata: its sum, its log probability relative to the observed
# split, and the mass of all the splits that share those. Splits below `least_mass` are dropped.
homogeneity_splits <- function(strata, least_mass) {
  extended <- function(splits, stratum) {
    kept <- stratum$p > least_mass
    if (length(splits$total) * as.double(sum(kept)) > 1e7) {
      stop("there are too many tables to enumerate in base R")
    }
    scores <- log(stratum$p[kept] / stratum$p[stratum$offset == 0])
    mass <- c(outer(splits$mass, stratum$p[kept]))
    total <- outer(splits$total, stratum$offset[kept], "+")[mass > least_mass]
    score <- outer(splits$score, scores, "+")[mass > least_mass]
    rank <- order(total, score)
    first <- c(TRUE, diff(total[rank]) != 0 | diff(score[rank]) > 1e-12)
    mass <- as.vector(rowsum(mass[mass > least_mass][rank], cumsum(first), reorder = FALSE))
    list(total = total[rank][first], score = score[rank][first], mass = mass)
  }
  Reduce(extended, strata, list(total = 0, score = 0, mass = 1))
}

homogeneity_referee <- function(t, level) {
  strata <- conditional_strata(t)
  strata <- lapply(strata, conditional_tilted, conditional_estimate(strata))[attr(strata, "of")]
  observed <- prod(vapply(strata, function(stratum) sum(stratum$p[stratum$offset == 0]), 0))
  if (observed == 0) stop("the probability of the observed tables underflows in base R")
  odd <- seq_along(strata) %% 2 == 1
  left <- homogeneity_splits(strata[odd], 1e-14 * observed)
  right <- homogeneity_splits(strata[!odd], 1e-14 * observed)
  lefts <- split(seq_along(left$total), as.integer(left$total))
  rights <- split(seq_along(right$total), -as.integer(right$total))
  masses <- vapply(intersect(names(lefts), names(rights)), function(total) {
    i <- lefts[[total]]
    j <- rights[[total]]
    running <- c(0, cumsum(right$mass[j]))
    no_likelier <- running[findInterval(1e-10 - left$score[i], right$score[j]) + 1]
    c(sum(left$mass[i] * no_likelier), sum(left$mass[i]) * sum(right$mass[j]))
  }, numeric(2))
  c(p_value = sum(masses[1, ]) / sum(masses[2, ]))
}
