<?xml version="1.0" encoding="UTF-8"?>
<translations>
  <product sku="K-101"><name>Wasserkocher</name></product>
  <product sku="K-102"><name>Teekanne</name><name>Glaskanne für Tee</name></product>
</translations>
