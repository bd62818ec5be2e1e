"""An evaluation as people get it: a report with plots, tables as CSV, and the job that makes them."""
