"""What a forecast may know. The gate releases it, and `inputs` cleans it for both stages."""
