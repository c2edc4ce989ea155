# Usage: Rscript actuar.R CLAIMS.csv PREMIUMS.csv usual|tuned
# For each line of input, prints the seconds of read + reshape + fit, and of the fit alone.
suppressPackageStartupMessages({
  library(actuar)
  library(data.table)
})
arguments <- commandArgs(trailingOnly = TRUE)
setDTthreads(0)

# Each gives one row a group: its number, its claims, and a weight for each claim, without which
# cm() takes no groups of unequal size.
usual <- function(path) {
  wide <- dcast(fread(path), group ~ rowid(group), value.var = "amount")
  ratios <- as.matrix(wide[, -1])
  as.data.frame(cbind(seq_len(nrow(ratios)), ratios, ratios * 0 + 1))
}

# The quickest way that we found: leave the claim ids unread, and fill a matrix by index.
tuned <- function(path) {
  claims <- fread(path, select = c("group", "amount"))
  row <- chmatch(claims$group, sort(unique(claims$group), method = "radix"))
  column <- rowid(row)
  ratios <- matrix(NA_real_, max(row), max(column))
  ratios[cbind(row, column)] <- claims$amount
  cbind(seq_len(nrow(ratios)), ratios, ratios * 0 + 1)
}

once <- function() {
  # system.time() collects garbage first, so no step pays for the one before.
  reading <- system.time(table <- get(arguments[3])(arguments[1]))
  colnames(table) <- c("group", paste0("v", seq_len(ncol(table) - 1)))
  width <- (ncol(table) - 1) / 2
  call <- bquote(cm(~group, table, ratios = .(1 + 1:width), weights = .(1 + width + 1:width)))
  fitting <- system.time(premiums <- predict(eval(call)))
  fwrite(data.table(premium = premiums), arguments[2])
  c(reading[["elapsed"]] + fitting[["elapsed"]], fitting[["elapsed"]])
}

requests <- file("stdin", "r")
while (length(readLines(requests, 1))) cat(once(), "\n")
