"""Run the code of doc/embeddings.md, and check what each recipe gives."""

import json
import re
import sys
from itertools import product
from pathlib import Path

import numpy as np
import scanpy as sc
import torch
from sklearn.metrics import adjusted_rand_score

import sklearn_versatile as sv

PAGE = Path(__file__).parents[1] / "doc" / "embeddings.md"
THINGS = {
    "bank": "card loan transfer deposit mortgage overdraft account cheque",
    "food": "soup pizza salad risotto omelette curry sandwich cake",
    "travel": "flight hotel train ferry cruise hostel visa taxi",
    "pets": "dog cat hamster parrot rabbit puppy kitten goldfish",
}
FORMS = "my {}", "a new {}", "the {}", "our {}", "that {}", "this {}", "a good {}"
OPENINGS = "about", "help with", "a question on"


def made_up_texts():
    return zip(
        *(
            (f"{opening} {form.format(thing)}", topic)
            for topic, things in THINGS.items()
            for thing, form, opening in product(things.split(), FORMS, OPENINGS)
        ),
        strict=True,
    )


def require_agreement(what, expected, labels, least):
    ari = adjusted_rand_score(expected, labels)
    print(f"{what}: {len(set(labels))} clusters, ARI {ari:.3f}")
    assert ari >= least, f"{what} should reach {least}."


def main():
    texts, classes = made_up_texts()
    if len(sys.argv) > 1:
        data = json.loads(Path(sys.argv[1]).read_text("utf-8"))
        texts, classes = data["texts"], data["labels"]
    drawn = np.random.default_rng(0).choice(len(texts), 100, replace=False)
    names = {
        "texts": list(texts),
        "known": {row: classes[row] for row in drawn},
        "adata": sc.datasets.pbmc68k_reduced(),
    }
    recipes = re.findall(r"^```py\n(.*?)^```", PAGE.read_text("utf-8"), re.M | re.S)
    of_texts, of_topics, of_cells, approximate = recipes

    exec(of_texts, names)
    labels, embeddings = names["model"].labels_, names["embeddings"]
    require_agreement("Texts", classes, labels, 0.3)
    model = sv.VersatileNeighborsClustering(metric="cosine", refine=True)
    exact = model.fit_predict(embeddings)
    for what, tensor in [
        ("With a gradient", embeddings.clone().requires_grad_()),
        ("A list of rows", list(embeddings)),
        ("bfloat16", embeddings.to(torch.bfloat16)),
    ]:
        require_agreement(what, exact, model.fit_predict(tensor), 0.8)

    exec(of_topics, names)
    require_agreement("BERTopic", labels, names["topics"], 1)
    assert list(names["new_topics"]) == list(names["topics"][:20])

    exec(of_cells, names)
    obs = names["adata"].obs
    require_agreement("Cells", obs["bulk_labels"], obs["versatile"], 0.3)
    require_agreement("Their graph", obs["bulk_labels"], obs["on_graph"], 0.3)

    exec(approximate, names)
    require_agreement("HNSW", exact, names["model"].labels_, 0.8)


if __name__ == "__main__":
    main()
