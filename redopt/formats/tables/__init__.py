"""Tables of parts or links, as engineers write them: from cells (`grid`) to the keys of a model (`table`)."""
