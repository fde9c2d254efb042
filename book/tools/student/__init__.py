"""What runs on a student's computer: the pack's script and pins, and a download's first cell."""
