"""Gap and overshoot of any balls against a shape."""
