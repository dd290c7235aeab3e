# The rows of `models`: which models an analysis has, on which subjects, and their Wald tests.
#
# A sample has, for each row, x, t, weight, its `value` of the arm, and `terms`. A family gives,
# for each treatment arm, a fit for each of its methods. A fit is {reason}, or has a `centre` and an
# `se`, on the log scale for a ratio, and any further fields of its row.

RISK_METHODS <- c("rd.standardized", "rr.standardized", "or.standardized", "rd.standardized_delta")

RATE_METHODS <- c("irr.robust", "irr.negative_binomial")

model_family <- function(analysis) {
  named <- c(analysis[["primary"]], texts(analysis[["methods"]]))
  if (!is.null(analysis[["time"]])) {
    if (study_flag(analysis[["outcome"]][["count"]], FALSE)) {
      list(methods = RATE_METHODS, fit = rate_fits)
    }
  } else if (length(analysis[["covariates"]]) || any(has(named, "standard"))) {
    list(methods = RISK_METHODS, fit = risk_fits)
  }
}

model_rows <- function(analysis, study, subjects, endpoints) {
  family <- model_family(analysis)
  if (is.null(family)) {
    return(NULL)
  }
  settings <- analysis_settings(analysis, study)
  terms <- with_reason(model_terms(analysis, study, subjects))
  arms <- subjects$arms
  fit <- function(endpoint, among, stratified) {
    fits <- if (is.null(terms$reason)) {
      chosen <- c(terms$covariates, if (stratified) terms$strata)
      with_reason(family$fit(model_sample(subjects, endpoints, endpoint, among, chosen), arms))
    } else {
      terms
    }
    each_or_reason(fits, length(arms$name) - 1, function(own) {
      each_or_reason(own, length(family$methods), identity)
    })
  }
  # `fields(arm, method)` gives what a row has besides its keys.
  rows <- function(role, path, fields) {
    grid <- expand.grid(method = seq_along(family$methods), arm = seq_along(arms$name[-1]))
    Map(arm = grid$arm, method = grid$method, function(arm, method) {
      keys <- list(role = role, group1 = arms$name[arm + 1], group2 = arms$name[1])
      c(keys, path_columns(list(path)), method = family$methods[method], fields(arm, method))
    })
  }
  results <- function(role, path, fits) {
    rows(role, path, function(arm, method) {
      wald_row(fits[[arm]][[method]], family$methods[method], settings)
    })
  }

  parts <- lapply(seq_along(endpoints$paths), function(visit) {
    results("main", endpoints$paths[[visit]], fit(visit, TRUE, TRUE))
  })
  primary <- analysis[["primary"]]
  by_default <- is.null(primary) && length(analysis[["covariates"]])
  stratify <- study_flag(analysis[["stratify_subgroups"]], TRUE)
  for (subgroup in if (by_default || any(primary %in% family$methods)) subjects$subgroups) {
    stem <- c(endpoints$paths[[endpoints$in_subgroups]], subgroup$name)
    fits <- lapply(seq_along(subgroup$levels), function(level) {
      fit(endpoints$in_subgroups, subgroup$index == level, stratify)
    })
    paths <- lapply(or_blank(subgroup$levels, "Missing"), function(level) c(stem, level))
    interactions <- rows("interaction", stem, function(arm, method) {
      interaction_row(lapply(fits[subgroup$levels != ""], function(own) own[[arm]][[method]]))
    })
    parts <- c(parts, unname(Map(results, "subgroup", paths, fits)), list(interactions))
  }
  rows <- lapply(do.call(c, parts), function(row) {
    replace(row, "r_function", row$r_function %or% model_function(row$method))
  })
  bind_rows(rows)
}

model_function <- function(method) {
  switch(method,
    irr.robust = "sandwich::vcovHC",
    irr.negative_binomial = "MASS::glm.nb",
    "referee::standardized"
  )
}

# A reason for the whole is the reason for each of its parts.
each_or_reason <- function(whole, size, each) {
  lapply(if (is.null(whole[["reason"]])) whole else rep(list(whole), size), each)
}

model_sample <- function(subjects, endpoints, endpoint, among, terms) {
  entries <- take_rows(endpoints$entries, endpoints$entries$endpoint == endpoint)
  sample <- list(
    x = entries$x, t = entries[["t"]], weight = subjects$weight, value = subjects$arms$value,
    terms = terms
  )
  sample_rows(sample, among & entries$n > 0 & subjects$weight > 0)
}

sample_rows <- function(sample, rows) {
  c(take_rows(sample[names(sample) != "terms"], rows), list(terms = take_rows(sample$terms, rows)))
}

# The subjects of some arms that share none, with `arm` numbered as in `chosen`. Those who are alike
# become one row.
arms_sample <- function(sample, arms, chosen) {
  sample$arm <- as.integer(arms$holds[, chosen, drop = FALSE] %*% seq_along(chosen))[sample$value]
  sample <- sample_rows(sample, sample$arm > 0)
  if (any(tabulate(sample$arm, length(chosen)) == 0)) no_fit("An arm of the model has no subjects.")
  alike <- combination(Filter(length, c(sample[c("arm", "x", "t")], sample$terms)))
  weight <- sum_by(sample$weight, alike, max(alike))
  replace(sample_rows(sample, !duplicated(alike)), "weight", list(weight))
}

wald_row <- function(fit, method, settings) {
  if (!is.null(fit[["reason"]])) {
    return(fit)
  }
  measure <- sub("[.].*", "", method)
  limits <- fit$centre + c(0, -1, 1) * stats::qnorm((1 + settings$level) / 2) * fit$se
  limits <- if (measure == "rd") pmin(pmax(limits, -1), 1) else exp(limits)
  z <- fit$centre / fit$se
  row <- list(
    estimate = limits[1], lower = limits[2], upper = limits[3], statistic = z^2, df = 1,
    p_value = 2 * stats::pnorm(-abs(z)), p_greater = stats::pnorm(-z), p_less = stats::pnorm(z)
  )
  bounds <- margin_bounds(settings, measure)
  if (!is.null(bounds)) {
    stated <- is.finite(bounds)
    at <- if (measure == "rd") bounds[stated] else log(bounds[stated])
    row$p_margin <- max(stats::pnorm(c(-1, 1)[stated] * (fit$centre - at) / fit$se))
  }
  c(row, fit[names(fit) != "centre"])
}

interaction_row <- function(fits) {
  fits <- Filter(function(fit) !isTRUE(fit[["undefined"]]), fits)
  # A level that R could not fit may yet have a result, so the test cannot do without it.
  failed <- Filter(function(fit) !is.null(fit[["reason"]]), fits)
  if (length(failed)) {
    return(failed[[1]])
  }
  if (length(fits) < 2) {
    return(list(reason = "Fewer than two levels have a result.", undefined = TRUE))
  }
  centre <- vapply(fits, function(fit) fit$centre, 0)
  weight <- vapply(fits, function(fit) fit$se^-2, 0)
  statistic <- sum(weight * (centre - stats::weighted.mean(centre, weight))^2)
  df <- length(fits) - 1
  list(
    statistic = statistic, df = df, p_interaction = stats::pchisq(statistic, df, lower.tail = FALSE)
  )
}
