"""What the constructions for measured data share."""
