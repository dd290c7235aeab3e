# The restricted fit that the score and likelihood-ratio statistics share, in base R. Its rates come
# from score_rates.R. Counts are matrices with a row per table and a column per stratum, and `value`
# has an element per table. `contrast` is "rd", "rr", "or", "ird", "irr" or "paired".

score_is_ratio <- function(contrast) contrast %in% c("rr", "or", "irr")
score_is_poisson <- function(contrast) contrast %in% c("ird", "irr")

# Person-time takes the place of the group sizes.
score_counts <- function(t) {
  setNames(lapply(t, function(x) if (is.matrix(x)) x else matrix(x, 1)), sub("^t", "n", names(t)))
}

score_rows <- function(t, rows) lapply(t, function(counts) counts[rows, , drop = FALSE])

# For each row of these columns, the place of an equal row that stands for it. Matched sets have
# thousands of strata but only a few kinds, each of which need be solved only once.
score_alike <- function(columns) {
  key <- Reduce(function(key, column) key * pi + column, columns)
  first <- match(key, key)
  equal <- Reduce(`&`, lapply(columns, function(column) column[first] == column))
  chance <- which(!equal | is.na(equal))
  replace(first, chance, chance)
}

# One table's equal strata as one column each, with their number as `copies`.
score_kinds <- function(t) {
  if (nrow(t[[1]]) > 1 || ncol(t[[1]]) == 1) return(t)
  first <- score_alike(t)
  kinds <- unique(first)
  c(lapply(t, function(counts) counts[, kinds, drop = FALSE]), list(copies = rbind(tabulate(first)[kinds])))
}

# Each table's sum over its strata.
score_sum <- function(t, terms) {
  size <- dim(t[[1]])
  .rowSums(if (is.null(t$copies)) terms else t$copies * terms, size[1], size[2])
}

# A quotient in which 0/0 is 0.
score_over <- function(a, b) replace(a / b, a == 0, 0)

# The roots of falling functions f(x, rows) on [-reach, reach], or the end that one does not cross
# before. Chandrupatla's method (1997): inverse quadratic steps where they are safe, else bisection.
score_roots <- function(f, reach) {
  rows <- seq_along(reach)
  at_ends <- matrix(f(c(-reach, reach), c(rows, rows)), ncol = 2)
  root <- ifelse(at_ends[, 1] <= 0, -reach, ifelse(at_ends[, 2] >= 0, reach, NaN))
  s <- list(rows = rows, a = -reach, b = reach, fa = at_ends[, 1], fb = at_ends[, 2])
  s <- lapply(c(s, list(share = 0 * reach + 0.5)), `[`, which(s$fa > 0 & s$fb < 0))
  while (length(s$rows)) {
    a <- s$a + s$share * (s$b - s$a)
    fa <- f(a, s$rows)
    same <- sign(fa) == sign(s$fa)
    b <- ifelse(same, s$b, s$a)
    fb <- ifelse(same, s$fb, s$fa)
    old <- ifelse(same, s$a, s$b)
    f_old <- ifelse(same, s$fa, s$fb)
    best <- root[s$rows] <- ifelse(abs(fa) < abs(fb), a, b)
    least <- (1e-14 * abs(best) + 1e-20 * reach[s$rows]) / abs(b - a)
    along <- (a - b) / (old - b)
    up <- (fa - fb) / (f_old - fb)
    quadratic <- fa / (fb - fa) * f_old / (fb - f_old) +
      (old - a) / (b - a) * fa / (f_old - fa) * fb / (f_old - fb)
    share <- ifelse(up^2 < along & (1 - up)^2 < 1 - along, quadratic, 0.5)
    s <- list(rows = s$rows, a = a, b = b, fa = fa, fb = fb, share = pmin.int(pmax.int(share, least), 1 - least))
    s <- lapply(s, `[`, which(least < 0.5 & fa != 0))
  }
  root
}

# Each stratum's slope of the profile log-likelihood, and its information, on the scale of the
# difference or of the log ratio. The slope is read in the group that is freer to move.
score_efficient <- function(t, contrast, r) {
  group <- function(x, n, p, q) {
    residual <- if (contrast == "irr") x - n * p else x * q - (n - x) * p
    divisor <- switch(contrast, rd = p * q, rr = q, 1)
    list(slope = residual / divisor, variance = score_over(divisor^2, n * p * q))
  }
  one <- group(t$x1, t$n1, r$p1, r$q1)
  two <- group(t$x2, t$n2, r$p2, r$q2)
  variance <- one$variance + two$variance
  slope <- ifelse(one$variance > two$variance, one$slope, -two$slope)
  list(slope = replace(slope, variance == 0, 0), information = 1 / variance)
}

score_log_likelihood <- function(t, contrast, value) {
  r <- score_rates(t, contrast, value)
  group <- function(x, n, p, q) {
    if (score_is_poisson(contrast)) return(dpois(x, n * p, log = TRUE))
    dbinom(ifelse(p < q, x, n - x), n, pmin(p, q), log = TRUE)
  }
  score_sum(t, group(t$x1, t$n1, r$p1, r$q1) + group(t$x2, t$n2, r$p2, r$q2))
}
