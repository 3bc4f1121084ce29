"""The plots, each a function that returns a Matplotlib figure. `report.plots` styles and saves them."""
