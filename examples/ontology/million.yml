# 100,000 entities and a million triples, on the largest schema of PyGraft's paper.
#
#   graphplan ontology million.yml -o schema.ttl --plan kg.grr
#   graphplan run kg.grr -o kg.nt

num_classes: 250
max_hierarchy_depth: 5
avg_class_depth: 3.0
avg_disjointness: 0.3

num_relations: 250
relation_specificity: 3.0
prop_reflexive_relations: 0.3
prop_irreflexive_relations: 0.3
prop_symmetric_relations: 0.3
prop_asymmetric_relations: 0.3
prop_transitive_relations: 0.3
prop_inverse_relations: 0.3
prop_functional_relations: 0
prop_inverse_functional_relations: 0
prop_subproperties: 0

num_entities: 100000
num_triples: 1000000
prop_untyped_entities: 0.3
avg_depth_specific_class: 2.0
multityping: true
avg_multityping: 2.0
