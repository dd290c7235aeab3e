# The text of printed numbers. The request is {settings, items}, with one analysis's settings as
# second_counts() gave them. An item has:
#   kind       count, percentage, rate, person-time, difference, ratio, limit, p-value, efficacy,
#              change (a percentage of any sign, with exactly one decimal) or statistic (a number
#              with exactly two)
#   value      R's unrounded value on the scale of the data files: a proportion for a percentage, an
#              efficacy or a change, and per unit of `time` for a rate. It may be null, "inf" or
#              "-inf"
#   text       the one number that the report printed, such as 12.5, 12.5%, 1,204, <0.0001 or NE
#   measure    for a limit or a difference: rd (the default), ird, rr, or, irr, rrr, prop, rate or
#              efficacy
#   sides      for a p-value: 1 if it is one-sided, and so compared with half of alpha
#   alpha      for a p-value: its significance level, if that does not follow from the settings
#   scale      optional, on the scale of `value`: the table's highest percentage or rate, or the
#              width of its median interval. It may raise the fewest decimals allowed
#   tolerance  optional: how far `value` may be off. The printed text stands if it is right for any
#              value that near
# The value is a list of {text, allowed}, with `why` where the number of decimals is not allowed.
# The text keeps the printed one's minus sign, grouping, exponent and percent sign.

FIXED_DECIMALS <- c(change = 1, statistic = 2)

printed_texts <- function(request) {
  items <- request[["items"]]
  if (!length(items)) {
    return(list())
  }
  field <- function(name, default) lapply(items, function(item) item[[name]] %or% default)
  number <- function(name, default) json_numbers(field(name, default))
  printed <- unlist(field("text", ""))
  settings <- request[["settings"]]
  kind <- unlist(field("kind", ""))
  scale <- printed_scale(kind, unlist(field("measure", "rd")))
  factor <- scale_factors(settings)[scale]
  value <- number("value", NA) * factor
  decimals <- nchar(sub("^[^.]*[.]?([0-9]*).*$", "\\1", printed))
  exponent <- captures(printed, "[0-9](e[^0-9]?[0-9]+)|$")[, 1]
  power <- printed_number(paste0("1", exponent))

  spell <- function(value) spell_like(value / power, decimals, exponent, printed, kind == "p-value")
  text <- spell(value)
  slack <- number("tolerance", 0) * factor
  shown <- printed_number(printed)
  near <- printed == spell(pmin(pmax(shown, value - slack), value + slack))
  text[near & !is.na(value)] <- printed[near & !is.na(value)]

  alpha <- number("alpha", NA)
  alpha[is.na(alpha)] <- (settings[["alpha"]] / ifelse(number("sides", 2) == 1, 2, 1))[is.na(alpha)]
  why <- rep(NA_character_, length(items))
  for (rows in split(seq_along(items), combination(list(kind, scale, alpha)))) {
    i <- rows[1]
    marks <- landmarks(kind[i], scale[i], alpha[i], settings) * factor[i]
    why[rows] <- misleads(value[rows], printed_number(text[rows]), slack[rows], marks, text[rows])
  }
  fewest <- fewest_decimals(kind, scale, number("scale", NA) * factor, settings)
  exempt <- exponent != "" | value == 0 & printed == "0"
  why[which(is.finite(value) & decimals < fewest & !exempt)] <- "It has too few decimals."
  fixed <- FIXED_DECIMALS[kind]
  why[which(is.finite(value) & decimals != fixed)] <- "It has the wrong number of decimals."
  bind_rows(list(list(text = text, allowed = is.na(why), why = why)))
}

printed_scale <- function(kind, measure) {
  scales <- c(
    count = "count", percentage = "prop", rate = "rate", `person-time` = "time", ratio = "rr",
    `p-value` = "p", efficacy = "efficacy", change = "change", statistic = "statistic"
  )
  scale <- ifelse(kind %in% c("limit", "difference"), measure, scales[kind])
  if (!all(scale %in% names(scale_factors(list())))) decline("R does not know a kind of number.")
  unname(scale)
}

scale_factors <- function(settings) {
  rate <- settings[["rate_factor"]] %or% 1
  c(
    count = 1, p = 1, rr = 1, or = 1, irr = 1, rrr = 1, prop = 100, rd = 100, efficacy = 100,
    change = 100, statistic = 1, rate = rate, ird = rate, time = settings[["time_factor"]] %or% 1
  )
}

# Ties round away from zero. A value within rounding error of a tie is one.
round_half_away <- function(value, decimals) {
  shifted <- abs(value) * 10^decimals
  sign(value) * floor(shifted + 0.5 + pmin(shifted * 1e-12, 1e-4)) / 10^decimals
}

printed_number <- function(text) {
  plain_numbers(gsub("[^-0-9.e]", "", gsub(intToUtf8(0x2212), "-", text, fixed = TRUE)))
}

spell_like <- function(value, decimals, exponent, printed, is_p) {
  is_p <- is_p & decimals > 0 & exponent == ""
  rounded <- round_half_away(value, decimals)
  step <- 10^-decimals
  below <- which(is_p & value < step * (1 - 1e-12))
  # R's own sum of probabilities may fall a rounding error short of a p-value of exactly 1.
  above <- which(is_p & rounded >= 1 & value < ifelse(startsWith(printed, ">"), 1, 1 - 1e-9))
  rounded[below] <- step[below]
  rounded[above] <- 1 - step[above]
  digits <- sprintf("%.*f", decimals, abs(rounded))
  grouped <- has(printed, "[0-9],[0-9]{3}")
  thousands <- "[.].*(*SKIP)(*FAIL)|(?<=[0-9])(?=([0-9]{3})+(?![0-9]))"
  digits[grouped] <- gsub(thousands, ",", digits[grouped], perl = TRUE)
  infinite <- is.infinite(value)
  words <- captures(printed, "(?i)(inf(?:inity)?)|$")[, 1]
  digits[infinite] <- or_blank(words, intToUtf8(0x221e))[infinite]
  minus <- ifelse(startsWith(printed, "-"), "-", intToUtf8(0x2212))
  prefix <- ifelse((rounded < 0) %in% TRUE, minus, "")
  prefix[below] <- "<"
  prefix[above] <- ">"
  text <- paste0(prefix, digits, exponent, ifelse(endsWith(printed, "%"), "%", ""))
  replace(text, is.na(value), "NE")
}

# The values that a number must not be rounded onto or across, on the scale of the data files.
landmarks <- function(kind, scale, alpha, settings) {
  margins <- lapply(settings[["margins"]], unlist)
  ends <- switch(scale, prop = c(0, 1), rate = , rr = , or = , irr = , rrr = 0, p = alpha)
  if (kind != "limit") {
    return(ends)
  }
  no_effect <- switch(scale, rd = , ird = , efficacy = 0, rr = , or = , irr = , rrr = 1)
  margins$efficacy <- 1 - unlist(margins[c("rr", "irr", "or")])
  c(ends, no_effect, margins[[scale]])
}

misleads <- function(value, shown, slack, marks, text) {
  # <0.001 stands for a number just below 0.001.
  shown <- shown * (1 + 1e-9 * (startsWith(text, ">") - startsWith(text, "<")))
  why <- rep(NA_character_, length(value))
  for (mark in marks) {
    noise <- 1e-12 * abs(mark)
    side <- function(x, slack) sign(x - mark) * (abs(x - mark) > slack + noise)
    wrong <- side(value, slack) != 0 & side(value, slack) != side(shown, 0)
    why[which(wrong)] <- paste0("It is rounded onto or across ", sprintf("%.10g", mark), ".")
  }
  why
}

fewest_decimals <- function(kind, scale, size, settings) {
  ratio <- scale %in% c("rr", "or", "irr", "rrr")
  fewest <- ifelse(ratio, 2, ifelse(scale %in% c("count", "time"), 0, 1))
  significant <- ifelse(scale == "rate", 3, 2)
  enough <- significant - 1 - floor(log10(signif(abs(size), significant)))
  fewest <- ifelse(fewest > 0 & is.finite(enough), pmax(fewest, enough), fewest)
  fewest[kind %in% names(FIXED_DECIMALS)] <- 0
  replace(fewest, kind == "p-value", settings[["p_decimals"]] %or% 4)
}
