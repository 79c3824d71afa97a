"""The method `well-fields`: many pumping stations and no tank, planned hour by hour."""
