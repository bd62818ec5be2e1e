"""The `local` method: radar moved onto the gauges, then corrected place by place."""
