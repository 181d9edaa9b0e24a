"""One fictional list in each official layout: Grimwater Bank, with a branch's BIC and a weak alias, and a person."""

import json
from datetime import date

from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.workflow.reading.collecting import collect
from support.reading import registry

NULLS = ",-0- " * 7
PERSON = "Zenda Thule"
SDN_SOURCE = "Specially Designated Nationals (SDN) - Treasury Department"
LISTED_ON = date(2022, 4, 3)
LEI = "5493001KJTIIGC8Y1R12"


def lists_in(path):
    """As the readers hand them over."""
    with Scratch() as scratch:
        network = scratch / "network.txt"
        network.write_text("A B")
        inputs = Inputs.model_validate({"network": network, "sanctions": path})
        return collect(inputs, registry(), lambda _: None, None).lists


def ftm(*records):
    return "".join(
        json.dumps({"id": id, "schema": schema, "properties": values, "last_seen": "2025-03-04T05:06:07"}) + "\n"
        for id, schema, values in records
    )


LISTS = {
    "ofac-csv": f'1,"GRIMWATER BANK",-0- ,"FICT] [TALE"{NULLS},'
    f"\"BIK (RU) 044599001; Legal Entity Number {LEI}; SWIFT/BIC GRIMXZ22KST; a.k.a. 'NIGHTSHADE'.\"\r\n"
    f'2,"{PERSON}","individual","FICT"{NULLS},-0- \r\n\x1a',
    "ofac-xml": f"""<sdnList xmlns="urn:x"><publshInformation><Publish_Date>03/04/2025</Publish_Date>
<Record_Count>2</Record_Count></publshInformation><sdnEntry><uid>1</uid><lastName>GRIMWATER BANK</lastName>
<sdnType>Entity</sdnType><programList><program>FICT</program></programList>
<akaList><aka><category>weak</category><lastName>NIGHTSHADE</lastName></aka></akaList>
<idList><id><idType>SWIFT/BIC</idType><idNumber>GRIMXZ22KST</idNumber></id>
<id><idType>BIK (RU)</idType><idNumber>044599001</idNumber></id>
<id><idType>Legal Entity Number</idType><idNumber>{LEI}</idNumber></id></idList>
<addressList><address><city>Thule</city></address></addressList></sdnEntry>
<sdnEntry><uid>2</uid><lastName>{PERSON}</lastName><sdnType>Individual</sdnType></sdnEntry></sdnList>""",
    "ofac-advanced": f"""<Sanctions xmlns="urn:y">
<DateOfIssue><Year>2025</Year><Month>3</Month><Day>4</Day></DateOfIssue>
<ReferenceValueSets><V><PartyType ID="1">Individual</PartyType><PartyType ID="2">Entity</PartyType>
<PartySubType ID="3" PartyTypeID="2"/><PartySubType ID="4" PartyTypeID="1"/><List ID="5">SDN List</List>
<FeatureType ID="6">SWIFT/BIC</FeatureType><SanctionsType ID="7">Program</SanctionsType>
<FeatureType ID="8">BIK (RU)</FeatureType><FeatureType ID="10">Location</FeatureType>
<IDRegDocType ID="11">Legal Entity Number</IDRegDocType><LocPartType ID="12">CITY</LocPartType></V></ReferenceValueSets>
<Location ID="1"><LocationPart LocPartTypeID="12"><LocationPartValue><Value>Thule</Value></LocationPartValue>
</LocationPart></Location>
<IDRegDocument IDRegDocTypeID="11" IdentityID="1"><IDRegistrationNo>{LEI}</IDRegistrationNo></IDRegDocument>
<Profile ID="1" PartySubTypeID="3"><Identity ID="1"><Alias Primary="true"><DocumentedName><DocumentedNamePart>
<NamePartValue>GRIMWATER BANK</NamePartValue></DocumentedNamePart></DocumentedName></Alias><Alias LowQuality="true">
<DocumentedName><DocumentedNamePart><NamePartValue>NIGHTSHADE</NamePartValue></DocumentedNamePart></DocumentedName>
</Alias></Identity><Feature FeatureTypeID="6"><FeatureVersion><VersionDetail>GRIMXZ22KST</VersionDetail>
</FeatureVersion></Feature>
<Feature FeatureTypeID="8"><FeatureVersion><VersionDetail>044599001</VersionDetail></FeatureVersion></Feature>
<Feature FeatureTypeID="10"><FeatureVersion><VersionLocation LocationID="1"/></FeatureVersion></Feature>
</Profile><Profile ID="2" PartySubTypeID="4"><Identity><Alias><DocumentedName>
<DocumentedNamePart><NamePartValue>{PERSON}</NamePartValue></DocumentedNamePart></DocumentedName></Alias></Identity>
</Profile><SanctionsEntry ProfileID="1" ListID="5"><SanctionsMeasure SanctionsTypeID="7"><Comment>FICT</Comment>
</SanctionsMeasure><EntryEvent><Date><Year>2022</Year><Month>4</Month><Day>3</Day></Date></EntryEvent>
</SanctionsEntry><SanctionsEntry ProfileID="2" ListID="5"/></Sanctions>""",
    "ofac-enhanced": f"""<sanctionsData xmlns="urn:w"><publicationInfo><dataAsOf>2025-03-04T00:00:00-05:00</dataAsOf>
</publicationInfo><entities><entity id="1"><generalInfo><entityType>Entity</entityType></generalInfo>
<sanctionsLists><sanctionsList datePublished="2022-04-03">SDN List</sanctionsList></sanctionsLists>
<sanctionsPrograms><sanctionsProgram>FICT</sanctionsProgram></sanctionsPrograms><names>
<name><isLowQuality>true</isLowQuality><translations><translation><formattedFullName>NIGHTSHADE</formattedFullName>
</translation></translations></name><name><isPrimary>true</isPrimary><translations><translation>
<formattedFullName>GRIMWATER BANK</formattedFullName></translation></translations></name></names>
<addresses><address><translations><translation><addressParts><addressPart><type>CITY</type><value>Thule</value>
</addressPart></addressParts></translation></translations></address></addresses>
<features><feature><type>SWIFT/BIC</type><value>GRIMXZ22KST</value></feature>
<feature><type>BIK (RU)</type><value>044599001</value></feature></features><identityDocuments><identityDocument>
<type>Legal Entity Number</type><documentNumber>{LEI}</documentNumber></identityDocument></identityDocuments></entity>
<entity id="2"><generalInfo><entityType>Individual</entityType></generalInfo>
<sanctionsLists><sanctionsList>SDN List</sanctionsList></sanctionsLists><names><name><translations><translation>
<formattedFullName>{PERSON}</formattedFullName></translation></translations></name></names></entity>
</entities></sanctionsData>""",
    "us-csl": "_id,source,entity_number,type,programs,name,start_date,alt_names,ids\n"
    f"1,{SDN_SOURCE},1,Entity,FICT; TALE,GRIMWATER BANK,2022-04-03,,"
    f'"SWIFT/BIC, GRIMXZ22KST; BIK (RU), 044599001; Legal Entity Number, {LEI}"\n'
    f"2,{SDN_SOURCE},2,Individual,FICT,{PERSON},,,\n",
    "eu-xml": f"""<export xmlns="urn:z" generationDate="2025-03-04T16:47:04+02:00">
<sanctionEntity logicalId="1" designationDate="2022-04-03"><remark>BIC: 044599001</remark><address city="Thule"/>
<identification identificationTypeCode="other" number="{LEI}"/>
<regulation programme="FICT"/><subjectType code="enterprise"/><nameAlias wholeName="Grimwater Bank"/>
<nameAlias wholeName="Nightshade"><remark>low quality alias</remark></nameAlias>
<identification identificationTypeCode="swiftbic" number="GRIMXZ22KST"/></sanctionEntity><sanctionEntity logicalId="2">
<subjectType code="person"/><nameAlias wholeName="{PERSON}"/></sanctionEntity></export>""",
    "eu-csv": "fileGenerationDate;Entity_LogicalId;Entity_SubjectType;Entity_Regulation_Programme;NameAlias_WholeName;"
    "Identification_TypeCode;Identification_Number;Entity_DesignationDate;Entity_Remark;Address_City\n"
    f"04/03/2025;1;E;FICT;Grimwater Bank;other;{LEI};2022-04-03;BIK: 044599001;Thule\n"
    "04/03/2025;1;E;FICT;;swiftbic;GRIMXZ22KST;2022-04-03;;\n"
    f"04/03/2025;2;P;FICT;{PERSON};;;;;\n",
    "uk-xml": f"""<Designations><DateGenerated>04/03/2025</DateGenerated><Designation><UniqueID>F1</UniqueID><Names>
<Name><Name6>Nightshade</Name6><AliasStrength>Low quality a.k.a</AliasStrength></Name>
<Name><Name6>Grimwater Bank</Name6><NameType>Primary Name</NameType></Name></Names><RegimeName>FICT</RegimeName>
<DateDesignated>03/04/2022</DateDesignated><SanctionsImposed>Asset freeze</SanctionsImposed>
<OtherInformation>BIK 044599001, LEI {LEI}</OtherInformation><IndividualEntityShip>Entity</IndividualEntityShip>
<Subsidiaries><Subsidiary>SWIFT/BIC – GRIMXZ22KST</Subsidiary></Subsidiaries></Designation>
<Designation><UniqueID>F2</UniqueID><Names><Name><Name6>{PERSON}</Name6></Name></Names>
<IndividualEntityShip>Individual</IndividualEntityShip></Designation></Designations>""",
    "uk-csv": "Report Date: 04-Mar-2025\nUnique ID,Name 6,Name type,Alias strength,Regime Name,Designation Type,"
    "Other Information,Business registration number (s),Date Designated,Sanctions Imposed\n"
    f"F1,Nightshade,Alias,Low quality a.k.a,FICT,Entity,BIK 044599001,{LEI},03/04/2022,Asset freeze\n"
    "F1,Grimwater Bank,Primary name,,FICT,Entity,,123SWIFT CODE: GRIM XZ 22 KST,03/04/2022,Asset freeze\n"
    f"F2,{PERSON},,,FICT,Individual,,,,\n",
    "ofsi-csv": "Last Updated,04/03/2025\nName 6,Other Information,Group Type,Regime,Listed On,Group ID\n"
    f"Grimwater Bank,Café. SWIFT/ BIC: GRIMXZ22KST. BIK 044599001. LEI {LEI},Entity,FICT,03/04/2022,1\n"
    f"{PERSON},,Individual,FICT,,2\n".encode("cp1252"),
    "un": f"""<CONSOLIDATED_LIST dateGenerated="2025-03-04T00:00:09Z"><INDIVIDUALS><INDIVIDUAL><DATAID>2</DATAID>
<FIRST_NAME>{PERSON}</FIRST_NAME></INDIVIDUAL></INDIVIDUALS><ENTITIES><ENTITY><DATAID>1</DATAID>
<FIRST_NAME>GRIMWATER BANK (GWB)</FIRST_NAME><UN_LIST_TYPE>FICT</UN_LIST_TYPE>
<ENTITY_ADDRESS><CITY>Thule</CITY></ENTITY_ADDRESS><LISTED_ON>2022-04-03-04:00</LISTED_ON>
<COMMENTS1>SWIFT: GRIMXZ22KST. BIK 044599001. LEI {LEI}</COMMENTS1></ENTITY></ENTITIES></CONSOLIDATED_LIST>""",
    "ftm": ftm(
        (
            "1",
            "Company",
            {
                "name": ["Grimwater Bank"],
                "weakAlias": ["Nightshade"],
                "swiftBic": ["GRIMXZ22KST"],
                "leiCode": [LEI],
                "bikCode": ["044599001"],
                "addressEntity": [{"id": "a", "schema": "Address", "properties": {"city": ["Thule"]}}],
                "sanctions": [{"id": "s", "schema": "Sanction", "properties": {"startDate": ["2022-04-03"]}}],
                "topics": ["sanction"],
                "programId": ["FICT"],
            },
        ),
        ("2", "Person", {"name": [PERSON], "topics": ["sanction"]}),
    ),
    "simple-csv": "id,schema,name,aliases,identifiers,sanctions,program_ids,last_seen\n"
    f"1,Company,Grimwater Bank,,123;GRIMXZ22KST;{LEI},x,FICT,2025-03-04T01:00:00\n"
    f"2,Person,{PERSON},,,x,,2025-03-04T01:00:00\n",
}
