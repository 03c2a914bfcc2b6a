"""Each document's distinct tokens are found first, so that few are cleaned and shuffled."""

from peer import source, spark, write
from pyspark.sql import functions as F

tokens = spark.read.text(source("documents"), wholetext=True).select(
    F.col("_metadata.file_name").cast("int").alias("id"),
    F.explode(F.array_distinct(F.split(F.replace("value", F.lit("\n"), F.lit(" ")), " "))).alias("token"),
)
index = (
    tokens.select(F.lower(F.regexp_replace("token", "[^A-Za-z]", "")).alias("word"), "id")
    .groupBy("word")
    .agg(F.sort_array(F.collect_set("id")).alias("ids"))
    .where(F.col("word") != "")
    .select(
        "word",
        F.array_join(F.col("ids").cast("array<string>"), " ").alias("documents"),
        F.size("ids").alias("document_count"),
        F.substring("word", 1, 1).alias("bucket"),
    )
)
write(index, "word_index", "bucket")
