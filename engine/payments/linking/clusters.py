"""The step that gathers the legs which share any reference. Only legs of one cluster can be one payment."""

import numpy as np

from cbaudit.engine.graph.backend import backend
from cbaudit.engine.graph.digraph import Digraph
from cbaudit.engine.payments.database import Connection, arrays, load_arrays
from cbaudit.engine.payments.leg import ID_DAYS, UETR_DAYS


def find_clusters(connection: Connection) -> None:
    """Reads `live_legs` and `forms`, and makes `clustered`: those legs, each with its `cluster` and its `form`."""
    _by_id(connection)
    _by_other_references(connection)
    connection.execute("""
        CREATE TEMP VIEW gathered AS
        SELECT live_legs.*, form, is_cover, is_notice, is_return, coalesce(wider, cluster) AS cluster
        FROM live_legs JOIN by_id USING (number) JOIN forms USING (stored_route) LEFT JOIN wider USING (cluster);

        -- Most payments are confirmed, which matters only where something says otherwise.
        CREATE TEMP TABLE doubted AS
        SELECT DISTINCT cluster FROM gathered WHERE status IN ('rejected', 'cancelled', 'duplicate');

        CREATE TEMP VIEW clustered AS FROM gathered WHERE NOT is_notice OR cluster IN (FROM doubted)""")


def _by_id(connection: Connection) -> None:
    """Ids are used again, so a long pause under one starts a new occasion."""
    connection.execute(f"""
        CREATE TEMP TABLE by_id AS
        WITH spread AS (SELECT payment_id FROM live_legs GROUP BY ALL HAVING max(day) - min(day) > {ID_DAYS}),
             pauses AS (
                 SELECT number, payment_id, day,
                        day - lag(day) OVER (PARTITION BY payment_id ORDER BY day)
                            > if(bool_or(is_uetr OR is_message) OVER (PARTITION BY payment_id), {UETR_DAYS}, {ID_DAYS})
                            AS anew
                 FROM live_legs SEMI JOIN spread USING (payment_id)),
             occasions AS (
                 SELECT number, payment_id,
                        coalesce(count_if(anew) OVER (PARTITION BY payment_id ORDER BY day), 0) AS occasion
                 FROM pauses
                 UNION ALL
                 SELECT number, payment_id, if(payment_id IS NULL, number, 0)
                 FROM live_legs ANTI JOIN spread USING (payment_id))
        SELECT number, cluster FROM occasions AS leg
        JOIN (SELECT payment_id, occasion, min(number) AS cluster FROM occasions GROUP BY ALL) AS first
          ON leg.payment_id IS NOT DISTINCT FROM first.payment_id AND leg.occasion = first.occasion""")


def _by_other_references(connection: Connection) -> None:
    """Joins the clusters that share any reference.

    A cover and a notice name their payment by any of its references. Makes `wider`, which merges such clusters.
    """
    firsts, others = arrays(
        connection,
        """WITH legs AS (FROM live_legs JOIN forms USING (stored_route) JOIN by_id USING (number)),
                sought AS (
                    SELECT unnest([end_to_end, if(is_notice, reference, NULL), if(payment_id IS NULL, batch, NULL)])
                    FROM legs WHERE is_cover OR is_notice),
                keyed AS (
                    FROM (SELECT cluster, unnest([payment_id, reference, end_to_end, batch]) AS key FROM legs
                          WHERE EXISTS (FROM sought))
                    WHERE key IN (FROM sought))
           SELECT DISTINCT first, cluster FROM keyed
           JOIN (SELECT key, min(cluster) AS first FROM keyed GROUP BY key) USING (key) WHERE cluster > first""",
    )
    clusters, ends = np.unique(np.concatenate([firsts, others]).astype(np.int64), return_inverse=True)
    wider = clusters
    if len(clusters):
        labels = backend().strong_components(Digraph.from_edges(len(clusters), *np.split(ends, 2)).undirected)
        _, first, label = np.unique(labels, return_index=True, return_inverse=True)
        wider = clusters[first][label]
    load_arrays(connection, "wider", cluster=clusters, wider=wider)
