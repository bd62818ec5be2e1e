"""The files of an evaluation."""

REPORT = "report.html"
STYLESHEET = "css/evaluation-report.css"
# Each is written as NAME.csv if the network has what it takes.
TABLES = {
    "cases": "RMSE and MBE of each method in each of the four cases",
    "volunteers": "What the readings added to each method",
    "gauges": "Errors at each withheld gauge",
    "bands": "Errors by distance from the citizen gauges",
    "parameters": "The filter's fitted parameters",
    "bias": "Observed and estimated bias",
    "patterns": "Downscaling patterns",
    "mass_curves": "Running totals",
    "correlation": "Correlation of gauge pairs",
    "totals": "Each gauge's total",
    "coverage": "How often the 90% bounds held the gauge",
    "local": "What the local method fitted",
    "siting": "What one more volunteer would add at each place",
}
