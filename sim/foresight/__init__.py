"""What owners who look ahead can see, and how they learn what follows from it."""
