"""The least total cost, and the best design under doubt: both by questions to the ordinary searches."""
