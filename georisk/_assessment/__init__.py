"""The main job: its options, its flow and its summary."""
