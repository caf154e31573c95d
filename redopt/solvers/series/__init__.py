"""Blocks in series: a multiple-choice knapsack in several resources."""
