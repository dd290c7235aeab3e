# Risks standardised over a logistic model, with Ye's variance and with Ge's.

risk_fits <- function(sample, arms) {
  treated <- seq_along(arms$name)[-1]
  shared <- crossprod(arms$holds[unique(arms$value), , drop = FALSE]) > 0
  apart <- arms$pooled & rowSums(shared) > 1
  fits <- vector("list", length(arms$name))
  for (chosen in Filter(length, c(list(treated[!apart[treated]]), as.list(which(apart))))) {
    model <- with_reason(standardized_risks(arms_sample(sample, arms, c(1, chosen))))
    fits[chosen] <- lapply(seq_along(chosen) + 1, function(arm) {
      if (is.null(model[["reason"]])) risk_contrasts(model, c(arm, 1)) else model
    })
  }
  fits[treated]
}

standardized_risks <- function(sample) {
  weight <- sample$weight
  arms <- seq_len(max(sample$arm))
  n <- sum_by(weight, sample$arm, length(arms))
  crude <- sum_by(weight * sample$x, sample$arm, length(arms)) / n
  if (any(crude %in% 0:1)) no_fit("An arm of the model has no events, or only events.")
  design <- design_matrix(sample)
  fit <- proper_glm(sample, design, stats::binomial())

  predicted <- matrix(0, nrow(design), length(arms))
  gradient <- matrix(0, ncol(design), length(arms))
  for (arm in arms) {
    design[, arms[-1]] <- rep(arms[-1] == arm, each = nrow(design))
    eta <- drop(design %*% fit$coefficients)
    predicted[, arm] <- stats::plogis(eta)
    gradient[, arm] <- crossprod(design, weight * stats::dlogis(eta)) / sum(n)
  }
  list(
    risk = colSums(weight * predicted) / sum(n), crude = crude, n = n,
    ye = ye_covariance(sample, predicted, n),
    ge = crossprod(gradient, stats::vcov(fit) %*% gradient)
  )
}

ye_covariance <- function(sample, predicted, n) {
  overall <- frequency_covariance(predicted, sample$weight)
  # Column a has var(Y), and then the covariance of Y with each arm's predictions, within arm a.
  within <- vapply(seq_along(n), FUN.VALUE = numeric(length(n) + 1), function(arm) {
    own <- sample$arm == arm
    frequency_covariance(cbind(sample$x, predicted)[own, , drop = FALSE], sample$weight[own])[, 1]
  })
  mixed <- within[-1, ]
  residual <- (within[1, ] + diag(overall) - 2 * diag(mixed)) / (n / sum(n))
  (mixed + t(mixed) - overall + diag(residual)) / sum(n)
}

frequency_covariance <- function(values, weight) {
  centred <- values - rep(colSums(weight * values) / sum(weight), each = nrow(values))
  crossprod(centred, weight * centred) / (sum(weight) - 1)
}

# A fit for each of RISK_METHODS.
risk_contrasts <- function(model, pair) {
  risk <- model$risk[pair]
  crude <- model$crude[pair]
  # With no terms, the arms are independent, and only Ye's variance divides by n - 1.
  contrast <- function(link, slope, covariance, divisor) {
    gradient <- c(1, -1) * slope(risk)
    variance <- sum(gradient * covariance[pair, pair] %*% gradient)
    unadjusted <- sum(slope(crude)^2 * crude * (1 - crude) / divisor[pair])
    wald_fit(
      link(risk[1]) - link(risk[2]), variance,
      risk1 = risk[1], risk2 = risk[2], variance_reduction = 1 - variance / unadjusted
    )
  }
  list(
    contrast(identity, function(p) 1, model$ye, model$n - 1),
    contrast(log, function(p) 1 / p, model$ye, model$n - 1),
    contrast(stats::qlogis, function(p) 1 / (p * (1 - p)), model$ye, model$n - 1),
    contrast(identity, function(p) 1, model$ge, model$n)
  )
}
