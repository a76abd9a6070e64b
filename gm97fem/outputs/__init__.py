"""Results out: ParaView files, the time series, the summary and figures."""
