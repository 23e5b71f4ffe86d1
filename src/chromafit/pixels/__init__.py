"""What a picture is made of: colours, sitings, transfer functions, and the `Frame`."""
