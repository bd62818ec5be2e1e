"""Downloads. The page, the API and `export` all go from a form to a Query, and from that to an Export."""
