"""What every layer needs: exceptions, input and output text, and optional dependencies."""
