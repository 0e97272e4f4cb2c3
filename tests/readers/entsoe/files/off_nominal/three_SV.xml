<?xml version="1.0" encoding="UTF-8"?>
<rdf:RDF xmlns:entsoe="http://entsoe.eu/CIM/SchemaExtension/3/1#" xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:cim="http://iec.ch/TC57/2013/CIM-schema-cim16#" xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#">
    <md:FullModel rdf:about="urn:uuid:three_N_STATE_VARIABLES_2026-12-20T04:37:09Z_1_1D__FM">
        <md:Model.scenarioTime>2026-12-20T04:37:09Z</md:Model.scenarioTime>
        <md:Model.created>2026-12-20T04:37:09Z</md:Model.created>
        <md:Model.description>SV Model</md:Model.description>
        <md:Model.version>1</md:Model.version>
        <md:Model.DependentOn rdf:resource="urn:uuid:three_N_TOPOLOGY_2026-12-20T04:37:09Z_1_1D__FM"/>
        <md:Model.DependentOn rdf:resource="urn:uuid:three_N_STEADY_STATE_HYPOTHESIS_2026-12-20T04:37:09Z_1_1D__FM"/>
        <md:Model.profile>http://entsoe.eu/CIM/StateVariables/4/1</md:Model.profile>
        <md:Model.modelingAuthoritySet>powsybl.org</md:Model.modelingAuthoritySet>
    </md:FullModel>
    <cim:TopologicalIsland rdf:ID="_0_TI">
        <cim:IdentifiedObject.name>0_TI</cim:IdentifiedObject.name>
        <cim:TopologicalIsland.AngleRefTopologicalNode rdf:resource="#_A"/>
        <cim:IdentifiedObject.description>converged</cim:IdentifiedObject.description>
        <cim:TopologicalIsland.TopologicalNodes rdf:resource="#_A"/>
        <cim:TopologicalIsland.TopologicalNodes rdf:resource="#_B"/>
        <cim:TopologicalIsland.TopologicalNodes rdf:resource="#_C"/>
    </cim:TopologicalIsland>
    <cim:SvVoltage rdf:ID="_d8febe10-9e6d-4c1d-9029-e7fa884c8014">
        <cim:SvVoltage.angle>0</cim:SvVoltage.angle>
        <cim:SvVoltage.v>400</cim:SvVoltage.v>
        <cim:SvVoltage.TopologicalNode rdf:resource="#_A"/>
    </cim:SvVoltage>
    <cim:SvVoltage rdf:ID="_49bae0b7-bcb2-4da0-99b7-7afb32d2b9e2">
        <cim:SvVoltage.angle>-4.9704377964033</cim:SvVoltage.angle>
        <cim:SvVoltage.v>115.6080390001755</cim:SvVoltage.v>
        <cim:SvVoltage.TopologicalNode rdf:resource="#_B"/>
    </cim:SvVoltage>
    <cim:SvVoltage rdf:ID="_cee22703-a135-4038-aac3-27ccbefe5455">
        <cim:SvVoltage.angle>-7.43868980553072</cim:SvVoltage.angle>
        <cim:SvVoltage.v>112.47796804768332</cim:SvVoltage.v>
        <cim:SvVoltage.TopologicalNode rdf:resource="#_C"/>
    </cim:SvVoltage>
    <cim:SvPowerFlow rdf:ID="_9b98e809-a0e6-4d9e-a9a3-4933f0b58c3f">
        <cim:SvPowerFlow.p>100</cim:SvPowerFlow.p>
        <cim:SvPowerFlow.q>40</cim:SvPowerFlow.q>
        <cim:SvPowerFlow.Terminal rdf:resource="#_D_EC_T_1"/>
    </cim:SvPowerFlow>
    <cim:SvPowerFlow rdf:ID="_a9724a3d-6ea5-4527-9d97-7a24033746f4">
        <cim:SvPowerFlow.p>-101.10028538534013</cim:SvPowerFlow.p>
        <cim:SvPowerFlow.q>-56.59593174273</cim:SvPowerFlow.q>
        <cim:SvPowerFlow.Terminal rdf:resource="#_G_SM_T_1"/>
    </cim:SvPowerFlow>
    <cim:SvPowerFlow rdf:ID="_bd0fc138-a0d1-4573-bbcb-760f23ae3915">
        <cim:SvPowerFlow.p>101.10028276747369</cim:SvPowerFlow.p>
        <cim:SvPowerFlow.q>56.59593174273</cim:SvPowerFlow.q>
        <cim:SvPowerFlow.Terminal rdf:resource="#_T_PT_T_1"/>
    </cim:SvPowerFlow>
    <cim:SvPowerFlow rdf:ID="_2a04f278-a6b4-45aa-9cb7-fdbab12a0e4d">
        <cim:SvPowerFlow.p>-100.91690230622805</cim:SvPowerFlow.p>
        <cim:SvPowerFlow.q>-45.5014138373655</cim:SvPowerFlow.q>
        <cim:SvPowerFlow.Terminal rdf:resource="#_T_PT_T_2"/>
    </cim:SvPowerFlow>
    <cim:SvPowerFlow rdf:ID="_bb4faa67-2b34-4713-a29c-0e637fad557a">
        <cim:SvPowerFlow.p>100.9169023062363</cim:SvPowerFlow.p>
        <cim:SvPowerFlow.q>45.50141383736792</cim:SvPowerFlow.q>
        <cim:SvPowerFlow.Terminal rdf:resource="#_L_ACLS_T_1"/>
    </cim:SvPowerFlow>
    <cim:SvPowerFlow rdf:ID="_bf17f290-ebc5-4164-b344-f12883758b4d">
        <cim:SvPowerFlow.p>-100.00000000000773</cim:SvPowerFlow.p>
        <cim:SvPowerFlow.q>-39.99999999999634</cim:SvPowerFlow.q>
        <cim:SvPowerFlow.Terminal rdf:resource="#_L_ACLS_T_2"/>
    </cim:SvPowerFlow>
</rdf:RDF>
