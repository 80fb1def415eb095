"""The live feed.

field:    exports -> outgoing -> publisher -> sender -> Kafka
division: Kafka -> consumer -> partitions -> incoming -> the journal, and status
"""
