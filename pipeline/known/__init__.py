"""What a forecast may know. The gate releases it, and `cleaning` fills its gaps for both stages."""
