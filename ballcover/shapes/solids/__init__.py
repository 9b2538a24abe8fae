"""What a shape encloses, which is what overshoot is measured from."""
