"""Many runs of one scenario: acceptance campaigns, and methods side by side."""
