"""What the Spark programs share. Each is given its input folder, and writes below the current one."""

import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
spark.sparkContext.setLogLevel("ERROR")


def source(name):
    return f"{sys.argv[1]}/{name}"


def write(frame, table, partition_key):
    frame.write.partitionBy(partition_key).parquet(f"tables/{table}", compression="snappy")
