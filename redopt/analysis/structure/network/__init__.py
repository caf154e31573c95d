"""From a network of links to failure logic: split it, reduce it, and sweep over what stays meshed."""
