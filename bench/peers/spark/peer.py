"""What the Spark programs share. Each is given its input folder and its reports, and writes below the current folder."""

import csv
import json
import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
spark.sparkContext.setLogLevel("ERROR")


def source(name):
    return f"{sys.argv[1]}/{name}"


def write(frame, table, partition_key):
    frame.write.partitionBy(partition_key).parquet(f"tables/{table}", compression="snappy")


def write_reports(table):
    spark.read.parquet(f"tables/{table}").createTempView(table)
    for name, sql in json.loads(sys.argv[2]).items():
        report = spark.sql(sql)
        with open(f"{name}.csv", "w", newline="") as file:
            csv.writer(file).writerows([report.columns, *report.collect()])
