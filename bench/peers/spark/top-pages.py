"""Finding each ranking's tenth count first leaves the window function only a few rows to sort."""

from peer import source, spark, write
from pyspark.sql import Window
from pyspark.sql import functions as F

TOP = 10

name = F.col("page_name")
file = F.col("_metadata.file_name")
views = (
    spark.read.csv(source("pagecounts"), schema="language string, page_name string, views long", sep=" ", quote="")
    .where(~(name.contains(":") & name.rlike("^[A-Za-z0-9]*:")))
    .select("*", F.substring(file, 12, 8).alias("day"), F.substring(file, 21, 2).cast("int").alias("hour"))
    .cache()
)


def ranked(pages, keys):
    ranking = Window.partitionBy(keys).orderBy(F.desc("views"))
    tenth = (
        pages.groupBy(*keys, "views")
        .count()
        .withColumn("ahead", F.sum("count").over(ranking) - F.col("count"))
        .where(F.col("ahead") < TOP)
        .groupBy(keys)
        .agg(F.min("views").alias("least"))
    )
    return (
        pages.join(F.broadcast(tenth), keys)
        .where(F.col("views") >= F.col("least"))
        .withColumn("rank", F.row_number().over(ranking.orderBy(F.desc("views"), name)))
        .where(F.col("rank") <= TOP)
        .withColumns({"page_title": F.translate(F.url_decode(name), "_", " "), "dt": F.to_date("day", "yyyyMMdd")})
        .withColumnRenamed("views", "non_unique_views")
        .drop("least", "day")
    )


write(ranked(views, ["day", "hour", "language"]), "top_pages_hourly", "dt")
daily = views.groupBy("day", "language", name).agg(F.sum("views").alias("views")).cache()
write(ranked(daily, ["day", "language"]), "top_pages_daily", "dt")
