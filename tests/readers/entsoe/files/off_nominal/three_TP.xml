<?xml version="1.0" encoding="UTF-8"?>
<rdf:RDF xmlns:entsoe="http://entsoe.eu/CIM/SchemaExtension/3/1#" xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:cim="http://iec.ch/TC57/2013/CIM-schema-cim16#" xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#">
    <md:FullModel rdf:about="urn:uuid:three_N_TOPOLOGY_2026-12-20T04:37:09Z_1_1D__FM">
        <md:Model.scenarioTime>2026-12-20T04:37:09Z</md:Model.scenarioTime>
        <md:Model.created>2026-12-20T04:37:09Z</md:Model.created>
        <md:Model.description>TP Model</md:Model.description>
        <md:Model.version>1</md:Model.version>
        <md:Model.DependentOn rdf:resource="urn:uuid:three_N_EQUIPMENT_2026-12-20T04:37:09Z_1_1D__FM"/>
        <md:Model.profile>http://entsoe.eu/CIM/Topology/4/1</md:Model.profile>
        <md:Model.modelingAuthoritySet>powsybl.org</md:Model.modelingAuthoritySet>
    </md:FullModel>
    <cim:TopologicalNode rdf:ID="_A">
        <cim:IdentifiedObject.name>A</cim:IdentifiedObject.name>
        <cim:TopologicalNode.ConnectivityNodeContainer rdf:resource="#_V1"/>
        <cim:TopologicalNode.BaseVoltage rdf:resource="#_400_BV"/>
    </cim:TopologicalNode>
    <cim:TopologicalNode rdf:ID="_B">
        <cim:IdentifiedObject.name>B</cim:IdentifiedObject.name>
        <cim:TopologicalNode.ConnectivityNodeContainer rdf:resource="#_V2"/>
        <cim:TopologicalNode.BaseVoltage rdf:resource="#_110_BV"/>
    </cim:TopologicalNode>
    <cim:TopologicalNode rdf:ID="_C">
        <cim:IdentifiedObject.name>C</cim:IdentifiedObject.name>
        <cim:TopologicalNode.ConnectivityNodeContainer rdf:resource="#_V3"/>
        <cim:TopologicalNode.BaseVoltage rdf:resource="#_110_BV"/>
    </cim:TopologicalNode>
    <cim:Terminal rdf:about="#_D_EC_T_1">
        <cim:Terminal.TopologicalNode rdf:resource="#_C"/>
    </cim:Terminal>
    <cim:Terminal rdf:about="#_G_SM_T_1">
        <cim:Terminal.TopologicalNode rdf:resource="#_A"/>
    </cim:Terminal>
    <cim:Terminal rdf:about="#_L_ACLS_T_1">
        <cim:Terminal.TopologicalNode rdf:resource="#_B"/>
    </cim:Terminal>
    <cim:Terminal rdf:about="#_L_ACLS_T_2">
        <cim:Terminal.TopologicalNode rdf:resource="#_C"/>
    </cim:Terminal>
    <cim:Terminal rdf:about="#_T_PT_T_1">
        <cim:Terminal.TopologicalNode rdf:resource="#_A"/>
    </cim:Terminal>
    <cim:Terminal rdf:about="#_T_PT_T_2">
        <cim:Terminal.TopologicalNode rdf:resource="#_B"/>
    </cim:Terminal>
</rdf:RDF>
