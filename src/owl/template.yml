# A configuration for `graphplan ontology`. A key that is left out has the value shown here.
#
#   graphplan ontology config.yml -o schema.ttl --plan kg.grr
#   graphplan run kg.grr -o kg.ttl

# Classes. They form a tree; those just below owl:Thing have depth 1.
num_classes: 50
max_hierarchy_depth: 4
avg_class_depth: 2.5                    # from 1 to max_hierarchy_depth
class_inheritance_ratio: 2.0            # subclasses for each class that has any
avg_disjointness: 0.3                   # classes disjoint with something / (2 x classes); at most 0.5

# Relations. Each prop_ is a share of them, from 0 to 1.
num_relations: 50
prop_profiled_relations: 0.9            # with a domain and a range, of those that are not reflexive
profile_side: both                      # both, or partial: a relation may have just one of the two
relation_specificity: 2.5               # mean depth of the domains and ranges
prop_reflexive_relations: 0.1
prop_irreflexive_relations: 0.1
prop_symmetric_relations: 0.1
prop_asymmetric_relations: 0.1
prop_transitive_relations: 0.1
prop_functional_relations: 0.1
prop_inverse_functional_relations: 0.1
prop_inverse_relations: 0.2             # that have an inverse
prop_subproperties: 0.2                 # 2 x rdfs:subPropertyOf axioms / relations

# The graph
num_entities: 3000
num_triples: 30000                      # between entities; rdf:type triples come on top
relation_balance_ratio: 0.9             # triples per relation deviate by (1 - this) x their mean
prop_untyped_entities: 0.0
avg_depth_specific_class: 2.0           # mean depth of an entity's types
multityping: false
avg_multityping: 1.5                    # types for each typed entity, if multityping is true
