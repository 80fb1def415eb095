"""The live feed.

field:    exports -> outgoing -> publisher -> sender -> Kafka
division: Kafka -> consumer -> membership -> partitions -> incoming -> the journal, and status
"""
