"""Models of autocorrelated noise, for se="red_noise" and se="trend"."""
