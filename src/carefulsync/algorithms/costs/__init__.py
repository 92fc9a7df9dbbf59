"""Cheapest words, where letters differ in weight. The letters are in ascending order of weight."""
