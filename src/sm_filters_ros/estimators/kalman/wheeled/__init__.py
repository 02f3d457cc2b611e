"""What `motion: unicycle` adds to the filter. Start with `unicycle`. docs/headings.md describes it."""
