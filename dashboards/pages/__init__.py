"""The pages. Each module or package here declares a `PAGE`, and is found by itself."""
