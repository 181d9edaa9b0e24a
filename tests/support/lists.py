"""One fictional list in each official layout: Grimwater Bank, with a branch's BIC and a weak alias, and a person."""

import json

NULLS = ",-0- " * 7
PERSON = "Zenda Thule"


def ftm(*records):
    return "".join(
        json.dumps({"id": id, "schema": schema, "properties": values, "last_seen": "2025-03-04T05:06:07"}) + "\n"
        for id, schema, values in records
    )


LISTS = {
    "ofac-csv": f'1,"GRIMWATER BANK",-0- ,"FICT] [TALE"{NULLS},"SWIFT/BIC GRIMXZ22KST; a.k.a. \'NIGHTSHADE\'."\r\n'
    f'2,"{PERSON}","individual","FICT"{NULLS},-0- \r\n\x1a',
    "ofac-xml": f"""<sdnList xmlns="urn:x"><publshInformation><Publish_Date>03/04/2025</Publish_Date>
<Record_Count>2</Record_Count></publshInformation><sdnEntry><uid>1</uid><lastName>GRIMWATER BANK</lastName>
<sdnType>Entity</sdnType><programList><program>FICT</program></programList>
<akaList><aka><category>weak</category><lastName>NIGHTSHADE</lastName></aka></akaList>
<idList><id><idType>SWIFT/BIC</idType><idNumber>GRIMXZ22KST</idNumber></id></idList></sdnEntry>
<sdnEntry><uid>2</uid><lastName>{PERSON}</lastName><sdnType>Individual</sdnType></sdnEntry></sdnList>""",
    "ofac-advanced": f"""<Sanctions xmlns="urn:y">
<DateOfIssue><Year>2025</Year><Month>3</Month><Day>4</Day></DateOfIssue>
<ReferenceValueSets><V><PartyType ID="1">Individual</PartyType><PartyType ID="2">Entity</PartyType>
<PartySubType ID="3" PartyTypeID="2"/><PartySubType ID="4" PartyTypeID="1"/><List ID="5">SDN List</List>
<FeatureType ID="6">SWIFT/BIC</FeatureType><SanctionsType ID="7">Program</SanctionsType></V></ReferenceValueSets>
<Profile ID="1" PartySubTypeID="3"><Identity ID="1"><Alias Primary="true"><DocumentedName><DocumentedNamePart>
<NamePartValue>GRIMWATER BANK</NamePartValue></DocumentedNamePart></DocumentedName></Alias><Alias LowQuality="true">
<DocumentedName><DocumentedNamePart><NamePartValue>NIGHTSHADE</NamePartValue></DocumentedNamePart></DocumentedName>
</Alias></Identity><Feature FeatureTypeID="6"><FeatureVersion><VersionDetail>GRIMXZ22KST</VersionDetail>
</FeatureVersion></Feature></Profile><Profile ID="2" PartySubTypeID="4"><Identity><Alias><DocumentedName>
<DocumentedNamePart><NamePartValue>{PERSON}</NamePartValue></DocumentedNamePart></DocumentedName></Alias></Identity>
</Profile><SanctionsEntry ProfileID="1" ListID="5"><SanctionsMeasure SanctionsTypeID="7"><Comment>FICT</Comment>
</SanctionsMeasure></SanctionsEntry><SanctionsEntry ProfileID="2" ListID="5"/></Sanctions>""",
    "eu-xml": f"""<export xmlns="urn:z" generationDate="2025-03-04T16:47:04+02:00"><sanctionEntity logicalId="1">
<regulation programme="FICT"/><subjectType code="enterprise"/><nameAlias wholeName="Grimwater Bank"/>
<nameAlias wholeName="Nightshade"><remark>low quality alias</remark></nameAlias>
<identification identificationTypeCode="swiftbic" number="GRIMXZ22KST"/></sanctionEntity><sanctionEntity logicalId="2">
<subjectType code="person"/><nameAlias wholeName="{PERSON}"/></sanctionEntity></export>""",
    "eu-csv": "fileGenerationDate;Entity_LogicalId;Entity_SubjectType;Entity_Regulation_Programme;NameAlias_WholeName;"
    "Identification_TypeCode;Identification_Number\n04/03/2025;1;E;FICT;Grimwater Bank;;\n"
    f"04/03/2025;1;E;FICT;;swiftbic;GRIMXZ22KST\n04/03/2025;2;P;FICT;{PERSON};;\n",
    "uk-xml": f"""<Designations><DateGenerated>04/03/2025</DateGenerated><Designation><UniqueID>F1</UniqueID><Names>
<Name><Name6>Nightshade</Name6><AliasStrength>Low quality a.k.a</AliasStrength></Name>
<Name><Name6>Grimwater Bank</Name6><NameType>Primary Name</NameType></Name></Names><RegimeName>FICT</RegimeName>
<IndividualEntityShip>Entity</IndividualEntityShip><Subsidiary>SWIFT/BIC – GRIMXZ22KST</Subsidiary></Designation>
<Designation><UniqueID>F2</UniqueID><Names><Name><Name6>{PERSON}</Name6></Name></Names>
<IndividualEntityShip>Individual</IndividualEntityShip></Designation></Designations>""",
    "uk-csv": "Report Date: 04-Mar-2025\nUnique ID,Name 6,Name type,Alias strength,Regime Name,Designation Type,"
    "Other Information,Business registration number (s)\nF1,Nightshade,Alias,Low quality a.k.a,FICT,Entity,,\n"
    f"F1,Grimwater Bank,Primary name,,FICT,Entity,,123SWIFT CODE: GRIM XZ 22 KST\nF2,{PERSON},,,FICT,Individual,,\n",
    "ofsi-csv": "Last Updated,04/03/2025\nName 6,Other Information,Group Type,Regime,Group ID\n"
    f"Grimwater Bank,Café. SWIFT/ BIC: GRIMXZ22KST,Entity,FICT,1\n{PERSON},,Individual,FICT,2\n".encode("cp1252"),
    "un": f"""<CONSOLIDATED_LIST dateGenerated="2025-03-04T00:00:09Z"><INDIVIDUALS><INDIVIDUAL><DATAID>2</DATAID>
<FIRST_NAME>{PERSON}</FIRST_NAME></INDIVIDUAL></INDIVIDUALS><ENTITIES><ENTITY><DATAID>1</DATAID>
<FIRST_NAME>GRIMWATER BANK (GWB)</FIRST_NAME><UN_LIST_TYPE>FICT</UN_LIST_TYPE>
<COMMENTS1>SWIFT: GRIMXZ22KST.</COMMENTS1></ENTITY></ENTITIES></CONSOLIDATED_LIST>""",
    "ftm": ftm(
        (
            "1",
            "Company",
            {
                "name": ["Grimwater Bank"],
                "weakAlias": ["Nightshade"],
                "swiftBic": ["GRIMXZ22KST"],
                "topics": ["sanction"],
                "programId": ["FICT"],
            },
        ),
        ("2", "Person", {"name": [PERSON], "topics": ["sanction"]}),
    ),
    "simple-csv": "id,schema,name,aliases,identifiers,sanctions,program_ids,last_seen\n"
    "1,Company,Grimwater Bank,,123;GRIMXZ22KST,x,FICT,2025-03-04T01:00:00\n"
    f"2,Person,{PERSON},,,x,,2025-03-04T01:00:00\n",
}
