# What the models share: the design matrix, and a fit by stats::glm that is known to be proper.

MAX_COEFFICIENTS <- 200

# The manual gives such a model the status `undefined`.
no_fit <- function(...) {
  problem <- list(message = paste0(...), undefined = TRUE)
  stop(structure(problem, class = c("declined", "error", "condition")))
}

need_model_package <- function(package) {
  if (!suppressWarnings(requireNamespace(package, quietly = TRUE))) {
    decline("R needs the package ", package, " for this model.")
  }
}

# The intercept, a column for each arm but the reference, and then the terms that vary.
design_matrix <- function(sample) {
  terms <- lapply(c(list(sample$arm), sample$terms), function(term) {
    if (is.integer(term)) match(term, sort(unique(term))) else term
  })
  # An imputed mean of equal values may differ from them by a rounding error.
  terms <- Filter(function(term) diff(range(term)) > 1e-14 * max(abs(term)), terms)
  size <- 1 + sum(vapply(terms, function(term) if (is.integer(term)) max(term) - 1 else 1, 0))
  if (size > MAX_COEFFICIENTS) decline("The model has over ", MAX_COEFFICIENTS, " coefficients.")
  if (sum(sample$weight) <= size) no_fit("There are no more subjects than coefficients.")
  columns <- lapply(terms, function(term) {
    if (is.integer(term)) outer(term, 2:max(term), `==`) else (term - mean(term)) / stats::sd(term)
  })
  design <- do.call(cbind, c(1, columns))
  if (qr(design)$rank < size) no_fit("A term is determined by the others.")
  design
}

regression <- function(fitter, sample, design, start, maxit, ...) {
  y <- sample$x
  weight <- sample$weight
  exposure <- if (is.null(sample[["t"]])) numeric(length(y)) else log(sample[["t"]])
  # The formula looks for offset() here, since stats is not in sight.
  offset <- stats::offset
  control <- stats::glm.control(epsilon = 1e-11, maxit = maxit)
  suppressWarnings(fitter(
    y ~ 0 + design + offset(exposure), weights = weight, start = start, control = control,
    na.action = stats::na.pass, ...
  ))
}

# The deviance settles even where a coefficient is infinite, but Newton's steps then stay long. At a
# proper maximum they vanish, and the last of them also brings glm's covariance up to date.
proper_glm <- function(sample, design, family) {
  # glm's own starting values lead it astray when a row has a large weight.
  exposure <- sum(sample$weight * (sample[["t"]] %or% 1))
  start <- c(family$linkfun(sum(sample$weight * sample$x) / exposure), numeric(ncol(design) - 1))
  start <- climb(sample, design, start, if (family$family == "binomial") logistic else counting(0))
  for (i in 1:5) {
    fit <- regression(stats::glm, sample, design, start, 1, family = family)
    step <- max(abs(design %*% (fit$coefficients - start)))
    if (is.na(step) || step < 1e-9) break
    start <- fit$coefficients
  }
  if (is.na(step) || step > 1e-4) no_fit("The terms predict some outcomes perfectly.")
  fit
}

# A likelihood gives, for each row, the part of its logarithm that depends on the linear predictor,
# with its slope and its curvature.
logistic <- function(y, eta) {
  list(
    value = stats::plogis((2 * y - 1) * eta, log.p = TRUE), slope = y - stats::plogis(eta),
    curvature = stats::dlogis(eta)
  )
}

counting <- function(kappa) {
  function(y, eta) {
    mu <- exp(eta)
    list(
      value = y * eta - if (kappa == 0) mu else (y + 1 / kappa) * log1p(kappa * mu),
      slope = (y - mu) / (1 + kappa * mu), curvature = mu * (1 + kappa * y) / (1 + kappa * mu)^2
    )
  }
}

linear_predictor <- function(sample, design, coefficients) {
  drop(design %*% coefficients) + log(sample[["t"]] %or% 1)
}

# Starting values, by Newton's method. Unlike glm, it halves a step that lowers the likelihood.
climb <- function(sample, design, start, likelihood) {
  weight <- sample$weight
  at <- function(coefficients) {
    parts <- likelihood(sample$x, linear_predictor(sample, design, coefficients))
    c(parts, total = sum(weight * parts$value))
  }
  here <- at(start)
  for (i in 1:100) {
    score <- crossprod(design, weight * here$slope)
    information <- crossprod(design * sqrt(weight * here$curvature))
    step <- tryCatch(drop(solve(information, score)), error = function(problem) NULL)
    if (is.null(step)) break
    gain <- sum(step * score)
    for (halving in 1:60) {
      there <- at(start + step)
      if (isTRUE(there$total >= here$total - 1e-12 * (1 + abs(here$total)))) break
      step <- step / 2
    }
    start <- start + step
    here <- there
    if (gain < 1e-11) break
  }
  start
}

# A variance that is not clearly positive gives no interval.
wald_fit <- function(centre, variance, ...) {
  if (!isTRUE(variance > 1e-20)) {
    return(list(reason = "The variance is not positive.", undefined = TRUE))
  }
  list(centre = centre, se = sqrt(variance), ...)
}
