#!/bin/sh
# Rewrites reports/sample, and the page of it that the README shows. Run it with exact2x2 and PropCIs.
set -eu
cd "$(dirname "$0")/.."
rm -rf reports/sample
.venv/bin/fourfold run config/sample.yaml --out reports/sample
pdftoppm -r 110 -f 2 -l 2 -singlefile -png reports/sample/report.pdf docs/sample-page
