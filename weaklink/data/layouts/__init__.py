"""What the columns of a `Sheet` mean: specimens, zones, outcomes, defects and covariates."""
