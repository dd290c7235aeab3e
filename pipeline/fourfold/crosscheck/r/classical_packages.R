# The classical methods as PropCIs, stats, metafor and ratesci compute them.

classical_propcis_single <- function(t, level, method) {
  interval <- if (method == "prop.wilson") PropCIs::scoreci else PropCIs::addz2ci
  htest_values(interval(t$x, t$n, level))
}

classical_prop_test_single <- function(t, level, method, null = NULL) {
  run <- function(alternative) stats::prop.test(t$x, t$n, null, alternative, level, correct = FALSE)
  if (is.null(null)) htest_values(run("two.sided")) else with_one_sided_p_values(run)
}

classical_wald2ci <- function(t, level, method) {
  adjust <- if (method == "rd.agresti_caffo") "AC" else "Wald"
  htest_values(PropCIs::wald2ci(t$x1, t$n1, t$x2, t$n2, level, adjust))
}

classical_prop_test <- function(t, level, method) {
  htest_values(stats::prop.test(c(t$x1, t$x2), c(t$n1, t$n2), conf.level = level))
}

classical_paired_wald <- function(t, level, method) {
  pairs <- t$both + t$only1 + t$only2 + t$neither
  htest_values(PropCIs::diffpropci.Wald.mp(t$only2, t$only1, pairs, level))
}

classical_moverci <- function(t, level, method) {
  limits <- ratesci::moverci(
    t$x1, t$n1, t$x2, t$n2,
    contrast = toupper(classical_measure(method)), level = level, type = "wilson",
    cc = method == "rd.newcombe_cc"
  )$estimates
  c(lower = limits[[1, "lower"]], upper = limits[[1, "upper"]])
}

classical_chisq_test <- function(t, level, method) {
  htest_values(stats::chisq.test(fourfold_matrix(t), correct = method == "test.yates"))
}

classical_mantelhaen_test <- function(t, level, method) {
  with_one_sided_p_values(function(alternative) {
    stats::mantelhaen.test(fourfold_array(t), alternative = alternative, correct = method == "test.cmh_cc")
  })
}

classical_prop_test_tails <- function(t, level, method) {
  with_one_sided_p_values(function(alternative) {
    stats::prop.test(c(t$x1, t$x2), c(t$n1, t$n2), alternative = alternative, correct = FALSE)
  })
}

classical_mcnemar_test <- function(t, level, method) {
  pairs <- matrix(c(t$both, t$only2, t$only1, t$neither), 2)
  htest_values(stats::mcnemar.test(pairs, correct = FALSE))
}

classical_null_deviance <- function(t, level, method) {
  fit <- stats::glm(fourfold_matrix(t) ~ 1, family = stats::binomial, control = classical_control())
  classical_chi_square(max(fit$deviance, 0), 1)
}

# metafor, told to leave the counts as they are.
classical_metafor <- function(t, level, method, fitter, options) {
  measure <- toupper(classical_measure(method))
  counts <- if (is.null(t$t1)) {
    list(ai = t$x1, n1i = t$n1, ci = t$x2, n2i = t$n2)
  } else {
    list(x1i = t$x1, t1i = t$t1, x2i = t$x2, t2i = t$t2)
  }
  halves <- method == "or.haldane"
  do.call(fitter, c(counts, list(
    measure = measure, level = 100 * level, drop00 = FALSE,
    add = if (halves) 0.5 else 0, to = if (halves) "all" else "none"
  ), options))
}

classical_metafor_values <- function(fit) {
  back <- if (fit$measure %in% c("RD", "IRD")) identity else exp
  c(back(c(estimate = fit$beta[[1]], lower = fit$ci.lb, upper = fit$ci.ub)),
    se = fit$se, statistic = fit$zval^2, p_value = fit$pval)
}

classical_escalc <- function(t, level, method) {
  effect <- classical_metafor(t, level, method, metafor::escalc, list())
  values <- summary(effect, level = 100 * level)
  classical_metafor_values(with(values, list(
    measure = attr(yi, "measure"), beta = yi, ci.lb = ci.lb, ci.ub = ci.ub, se = sei,
    zval = zi, pval = pval
  )))
}

classical_rma <- function(t, level, method) {
  fit <- classical_metafor(t, level, method, metafor::rma, list(method = "FE"))
  homogeneity_tests <- c("hom.woolf", "hom.woolf_rr", "hom.woolf_rd", "hom.woolf_ird")
  if (!method %in% homogeneity_tests) return(classical_metafor_values(fit))
  c(statistic = fit$QE, df = fit$k - 1, p_value = fit$QEp)
}

classical_rma_mh <- function(t, level, method) {
  fit <- classical_metafor(t, level, method, metafor::rma.mh, list(correct = FALSE))
  switch(method,
    hom.breslow_day = c(statistic = fit$BD, p_value = fit$BDp),
    hom.breslow_day_tarone = c(statistic = fit$TA, p_value = fit$TAp),
    classical_metafor_values(fit)
  )
}

classical_control <- function() stats::glm.control(epsilon = 1e-12, maxit = 100)

# A Poisson regression with a term for each stratum, in its conditional form: the share of each
# stratum's events that falls in group 1.
classical_poisson_glm <- function(t, level, method) {
  t <- lapply(t, `[`, t$x1 + t$x2 > 0)
  fit <- stats::glm(
    cbind(t$x1, t$x2) ~ 1,
    offset = log(t$t1 / t$t2), family = stats::binomial, control = classical_control()
  )
  if (method == "hom.poisson") return(classical_glm_fit(fit))
  classical_normal(stats::coef(fit)[[1]], sqrt(stats::vcov(fit)[[1]]), level, ratio = TRUE)
}

# A logistic regression on stratum and group; for rate ratios, that of the first subgroup's share.
# Equal strata have equal terms, so each kind enters once, with its number as a weight.
classical_logistic_glm <- function(t, level, method) {
  odds <- classical_odds_tables(t)
  first <- score_alike(odds)
  copies <- tabulate(first)[unique(first)]
  odds <- lapply(odds, `[`, unique(first))
  strata <- diag(length(odds$x1))
  design <- cbind(rep(1:0, each = nrow(strata)), rbind(strata, strata))
  events <- c(odds$x1, odds$x2)
  fit <- stats::glm(
    cbind(events, c(odds$n1, odds$n2) - events) ~ 0 + design,
    offset = c(odds$offset, 0 * odds$offset), family = stats::binomial,
    weights = c(copies, copies), control = classical_control()
  )
  fit$df.residual <- fit$df.residual + sum(copies - 1)
  if (method == "rrr.gart") c(estimate = exp(stats::coef(fit)[[1]])) else classical_glm_fit(fit)
}

classical_glm_fit <- function(fit) {
  classical_chi_square(sum(stats::residuals(fit, "pearson")^2), fit$df.residual)
}
