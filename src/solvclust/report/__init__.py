"""Groups to tables and pictures: observables, plots, the page."""
