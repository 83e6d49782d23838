"""Nord Pool, which runs Britain's N2EX auction."""
