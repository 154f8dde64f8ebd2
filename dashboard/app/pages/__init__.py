"""The pages. Each has a function `page` from a view to what is shown, and some a function `wire` for callbacks."""
