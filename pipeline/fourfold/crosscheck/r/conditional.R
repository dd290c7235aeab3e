# Adapters for the exact conditional, melded and Bayesian methods.

# The interval is found once, and only where no null value is asked about.
exact2x2_values <- function(counts, level, rule, null, interval, paired = FALSE) {
  with_one_sided_p_values(function(alternative) {
    two_sided <- alternative == "two.sided"
    exact2x2::exact2x2(
      counts,
      or = if (is.null(null)) 1 else null, alternative = alternative, paired = paired,
      tsmethod = if (two_sided && rule != "midp") rule else "central", midp = rule == "midp",
      conf.int = interval && two_sided && is.null(null), conf.level = level, tol = 1e-8
    )
  })
}

exact2x2_odds_ratio <- function(t, level, rule, null = NULL) {
  exact2x2_values(fourfold_matrix(t), level, rule, null, interval = TRUE)
}

exact2x2_p_value <- function(t, level, rule) {
  exact2x2_values(fourfold_matrix(t), level, rule, NULL, interval = FALSE)
}

stats_fisher <- function(t, level, ...) {
  with_one_sided_p_values(function(alternative) {
    stats::fisher.test(fourfold_matrix(t), alternative = alternative, conf.int = FALSE)
  })
}

stats_exact_over_strata <- function(t, level, rule) remembered(stats_exact_test, t, level)

stats_exact_test <- function(t, level) {
  with_one_sided_p_values(function(alternative) {
    stats::mantelhaen.test(
      fourfold_array(t),
      alternative = alternative, exact = TRUE, conf.level = level
    )
  })
}

stats_fisher_several_groups <- function(t, level) {
  c(p_value = stats::fisher.test(rbind(t$x, t$n - t$x), workspace = 2e7, conf.int = FALSE)$p.value)
}

stats_poisson_ratio <- function(t, level, rule, null = 1) {
  with_one_sided_p_values(function(alternative) {
    stats::poisson.test(c(t$x1, t$x2), c(t$t1, t$t2), null, alternative, level)
  })
}

exactci_poisson_ratio <- function(t, level, rule, null = 1) {
  with_one_sided_p_values(function(alternative) {
    exactci::poisson.exact(
      c(t$x1, t$x2), c(t$t1, t$t2),
      r = null, alternative = alternative, tsmethod = "central", conf.level = level,
      midp = rule == "midp"
    )
  })
}

exact2x2_paired <- function(t, level, rule, null = NULL) {
  pairs <- matrix(c(t$both, t$only2, t$only1, t$neither), 2)
  exact2x2_values(pairs, level, rule, null, interval = TRUE, paired = TRUE)
}

stats_binomial <- function(t, level, rule, null = NULL) {
  if (is.null(null)) return(htest_values(stats::binom.test(t$x, t$n, conf.level = level)))
  with_one_sided_p_values(function(alternative) stats::binom.test(t$x, t$n, null, alternative))
}

propcis_clopper_pearson <- function(t, level, ...) htest_values(PropCIs::exactci(t$x, t$n, level))

propcis_midp <- function(t, level, ...) htest_values(PropCIs::midPci(t$x, t$n, level))

# The function walks inward in steps of `tolerance`, which must shrink with the proportion.
propcis_blaker <- function(t, level, ...) {
  step <- min(1e-5, 1e-4 * (t$x + 1) / t$n)
  htest_values(PropCIs::blakerci(t$x, t$n, level, tolerance = step))
}

# The package compares its second group with its first.
exact2x2_melded <- function(t, level, measure, null = NULL) {
  with_one_sided_p_values(function(alternative) {
    exact2x2::binomMeld.test(
      t$x2, t$n2, t$x1, t$n1,
      nullparm = null, parmtype = c(rd = "difference", rr = "ratio", or = "oddsratio")[[measure]],
      conf.level = level, conf.int = alternative == "two.sided" && is.null(null),
      alternative = alternative
    )
  })
}

# The functions start their search from a simulation, so the seed is fixed. The size of it moves
# the limits by about 1e-10, so long as it reaches into the tails.
propcis_credible <- function(t, level, measure) {
  interval <- switch(measure,
    rd = PropCIs::diffci.bayes,
    rr = PropCIs::rrci.bayes,
    or = PropCIs::orci.bayes
  )
  set.seed(1, kind = "Mersenne-Twister", normal.kind = "Inversion")
  limits <- interval(t$x1, t$n1, t$x2, t$n2, 0.5, 0.5, 0.5, 0.5, level, nsim = if (level > 0.99) 1e5 else 1e4)
  c(lower = limits[[1]], upper = limits[[2]])
}
