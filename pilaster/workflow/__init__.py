"""Plans what a store lacks, hands it to workers, and follows their progress."""
