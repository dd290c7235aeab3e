# Rate ratios for recurrent events: Poisson with a sandwich variance, and negative binomial.

rate_fits <- function(sample, arms) {
  lapply(seq_along(arms$name)[-1], function(arm) {
    with_reason(rate_ratios(arms_sample(sample, arms, c(1, arm))))
  })
}

# A fit for each of RATE_METHODS.
rate_ratios <- function(sample) {
  events <- sample$x > 0
  if (any(events & sample$t == 0)) no_fit("A subject has events but no time.")
  if (!all(1:2 %in% sample$arm[events])) no_fit("An arm of the model has no events.")
  kept <- sample$t > 0
  for (term in Filter(is.integer, sample$terms)) kept <- kept & term %in% term[events]
  sample <- sample_rows(sample, kept)
  design <- design_matrix(sample)
  poisson <- proper_glm(sample, design, stats::poisson())
  list(
    with_reason(robust_ratio(sample, poisson)),
    with_reason(negative_binomial_ratio(sample, design, poisson))
  )
}

robust_ratio <- function(sample, fit) {
  need_model_package("sandwich")
  weight <- sample$weight
  # This is HC0 for rows that stand for several subjects: sandwich's residuals include the weight.
  omega <- function(residuals, diaghat, df) residuals^2 / weight
  covariance <- suppressWarnings(sandwich::vcovHC(fit, omega = omega))
  pearson <- sum(weight * (sample$x - fit$fitted.values)^2 / fit$fitted.values)
  dispersion <- pearson / (sum(weight) - fit$rank)
  wald_fit(fit$coefficients[[2]], covariance[2, 2], dispersion = dispersion)
}

negative_binomial_ratio <- function(sample, design, poisson) {
  best <- likeliest_kappa(sample, design, poisson$coefficients)
  ratio <- function(fit, kappa, p, r_function) {
    variance <- stats::summary.glm(fit, dispersion = 1)$cov.unscaled[2, 2]
    wald_fit(
      fit$coefficients[[2]], variance, kappa = kappa, p_overdispersion = p, r_function = r_function
    )
  }
  if (best$kappa == 0) {
    return(ratio(poisson, 0, 1, "stats::glm"))
  }
  need_model_package("MASS")
  p <- stats::pchisq(2 * best$gain, 1, lower.tail = FALSE) / 2
  fit <- tryCatch(
    regression(MASS::glm.nb, sample, design, best$coefficients, 25, init.theta = 1 / best$kappa),
    error = function(problem) NULL
  )
  if (isTRUE(abs(fit$theta * best$kappa - 1) < 1e-8)) {
    return(ratio(fit, 1 / fit$theta, p, "MASS::glm.nb"))
  }
  # glm.nb did not reach the maximum, as happens near Poisson counts and in small samples.
  family <- MASS::negative.binomial(1 / best$kappa)
  fit <- regression(stats::glm, sample, design, best$coefficients, 1, family = family)
  ratio(fit, best$kappa, p, "stats::glm")
}

# The highest point of the profile likelihood, and its `gain` in logarithm over kappa = 0. There may
# be a peak at 0 and a higher one beyond, so the slope is followed over the whole range.
likeliest_kappa <- function(sample, design, start) {
  profile <- kappa_profile(sample, design)
  best <- origin <- left <- profile(0, start)
  kappa <- 0.1 / max(sample$x)
  while (left$kappa < 100 || left$slope > 0) {
    right <- profile(kappa, left$coefficients)
    if (left$slope > 0 && right$slope <= 0) {
      root <- stats::uniroot(
        function(kappa) profile(kappa, left$coefficients)$slope, c(left$kappa, kappa),
        f.lower = left$slope, f.upper = right$slope, tol = 1e-13 * kappa
      )$root
      peak <- profile(root, left$coefficients)
      # A slope at 0 that is only a rounding error gives a root that is one too.
      higher <- peak$value > best$value || best$kappa == 0 && left$kappa == 0
      if (higher && root * max(sample$x) > 1e-10) best <- peak
    }
    left <- right
    kappa <- 3 * kappa
  }
  c(best, gain = max(0, best$value - origin$value))
}

# Written as sums over the events, which unlike gamma functions stay accurate as kappa nears 0.
kappa_profile <- function(sample, design) {
  y <- sample$x
  weight <- sample$weight
  if (max(y) > 1e6) decline("R does not fit this model to counts of over a million.")
  earlier <- seq_len(max(y)) - 1
  reaching <- rev(cumsum(rev(sum_by(weight[y > 0], y[y > 0], max(y)))))
  function(kappa, start) {
    coefficients <- climb(sample, design, start, counting(kappa))
    eta <- linear_predictor(sample, design, coefficients)
    mu <- exp(eta)
    u <- kappa * mu
    series <- 1 / 2 - u * (2 / 3 - u * (3 / 4 - u * (4 / 5 - u * 5 / 6)))
    curve <- ifelse(u < 1e-3, series, (log1p(u) - u / (1 + u)) / u^2)
    list(
      kappa = kappa, coefficients = coefficients,
      value = sum(reaching * log1p(kappa * earlier)) + sum(weight * counting(kappa)(y, eta)$value),
      slope = sum(reaching * earlier / (1 + kappa * earlier)) +
        sum(weight * (mu^2 * curve - y * mu / (1 + u)))
    )
  }
}
