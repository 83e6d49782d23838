"""The Norwegian and Swiss energy offices, NVE and SFOE."""
