"""The rules down to `article`. Plays are summed first, and each distinct spelling is matched once."""

from peer import source, spark, write
from pyspark.sql import Window
from pyspark.sql import functions as F

RULES = ["case", "punctuation", "comma", "article"]


def squeezed(text):
    return F.trim(F.regexp_replace(text, "[ ,]+", " "))


def readings(names):
    """A row for each reading of a name: as it stands, and with the parts around its one comma swapped."""
    folded = names.withColumn("folded", F.trim(F.regexp_replace(F.lower("name"), "  +", " ")))
    bare = F.regexp_replace(F.translate("folded", "!?.:'\"‘’“”", ""), " [&+] ", " and ")
    parted = folded.withColumn("bare", bare).withColumns({"plain": squeezed("bare"), "parts": F.split("bare", ",")})
    swapped = squeezed(F.concat_ws(" ", F.reverse("parts")))
    both = F.when(F.size("parts") == 2, F.array("plain", swapped)).otherwise(F.array("plain"))
    turned = parted.select("name", "folded", "plain", F.explode(both).alias("reading"))
    return turned.withColumn("key", F.regexp_replace("reading", "^the ", ""))


def read(name, schema):
    return spark.read.csv(source(name), schema=schema, sep="\t", quote="")


artists = read("artists", "name string").distinct().cache()
daily = (
    read("plays", "name string, seconds long, plays long")
    .groupBy("name", F.date_from_unix_date(F.expr("int(seconds div 86400)")).alias("dt"))
    .agg(F.sum("plays").alias("plays"))
    .cache()
)
inexact = daily.select("name").join(F.broadcast(artists), "name", "anti").distinct()

step = (
    F.when(F.col("s.folded") == F.col("a.folded"), 0)
    .when(F.col("s.plain") == F.col("a.plain"), 1)
    .when(F.col("s.reading") == F.col("a.reading"), 2)
    .when(F.col("a.name").isNotNull(), 3)
)
is_one = F.min(F.lower("artist")) == F.max(F.lower("artist"))
rule = F.when(is_one, F.lit(RULES)[F.col("step")]).when(~is_one, "ambiguous").otherwise("none")
matches = (
    readings(inexact)
    .alias("s")
    .join(F.broadcast(readings(artists).alias("a")), "key", "left")
    .select("s.name", F.col("a.name").alias("artist"), step.alias("step"))
    .withColumn("first_step", F.min("step").over(Window.partitionBy("name")))
    .where(F.col("step").eqNullSafe(F.col("first_step")))
    .groupBy("name", "step")
    .agg(F.when(is_one, F.min("artist")).alias("artist"), rule.alias("rule"))
    .cache()
)

matched = daily.join(F.broadcast(matches), "name", "left")
spellings = matched.where(F.col("rule").isNotNull())
write(spellings.select(F.col("name").alias("spelling"), "artist", "rule", "plays", "dt"), "artist_spellings", "dt")

credited = matched.select(F.when(F.col("rule").isNull(), F.col("name")).otherwise(F.col("artist")).alias("artist"), "plays", "dt")
totals = credited.dropna().repartition("dt").groupBy("dt", "artist").agg(F.sum("plays").alias("plays"))
write(totals.sortWithinPartitions("dt", "artist"), "artist_plays", "dt")
