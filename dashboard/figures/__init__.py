"""Plotly figures as pure functions of scenario, plans and tables. The report and the dashboard share them."""
