"""What every stage shares: errors, limits, exact numbers and the alphabet."""
