"""Small probabilities of any function of independent standard normal scores."""
