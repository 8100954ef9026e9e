<?xml version="1.0"?>
<EtherCATDict>
  <Dictionary>
    <DataTypes>
      <DataType>
        <Name>Gains</Name><BitSize>48</BitSize>
        <SubItem><SubIdx>0</SubIdx><Name>Count</Name><Type>USINT</Type><BitSize>8</BitSize></SubItem>
        <SubItem><SubIdx>1</SubIdx><Name>P</Name><Type>UINT</Type><BitSize>16</BitSize><Flags><Access>rw</Access></Flags></SubItem>
        <SubItem><SubIdx>2</SubIdx><Name>I</Name><Type>UINT</Type><BitSize>16</BitSize><Flags><Access>rw</Access></Flags></SubItem>
      </DataType>
    </DataTypes>
    <Objects>
      <Object>
        <Index>#x2000</Index><Name>Current limit</Name><Type>INT</Type><BitSize>16</BitSize>
        <Info><MinValue>-10</MinValue><MaxValue>#x3E8</MaxValue><DefaultValue>500</DefaultValue></Info>
        <Flags><Access>rw</Access></Flags>
      </Object>
      <Object>
        <Index>#x2001</Index><Name>Gains</Name><Type>Gains</Type><BitSize>48</BitSize>
        <Info>
          <SubItem><Name>Count</Name><Info><DefaultData>02</DefaultData></Info></SubItem>
          <SubItem><Name>I</Name><Info><DefaultData>3412</DefaultData></Info></SubItem>
        </Info>
        <Flags><Access>ro</Access></Flags>
      </Object>
      <Object>
        <Index>#x2002</Index><Name>Label</Name><Type>STRING(4)</Type><BitSize>32</BitSize>
        <Info><DefaultString>acme</DefaultString></Info>
        <Flags><Access>ro</Access></Flags>
      </Object>
      <Object>
        <Index>#x2003</Index><Name>Encoder</Name><Type>USINT</Type><BitSize>8</BitSize>
        <Flags><Access WriteRestrictions="PreOP">rw</Access></Flags>
      </Object>
      <Object>
        <Index>#x6060</Index><Name>Mode</Name><Type>SINT</Type><BitSize>8</BitSize>
        <Flags><Access>rw</Access></Flags>
      </Object>
      <Object>
        <Index>#x607A</Index><Name>Target position</Name><Type>DINT</Type><BitSize>32</BitSize>
        <Flags><Access>rw</Access><PdoMapping>R</PdoMapping></Flags>
      </Object>
    </Objects>
  </Dictionary>
</EtherCATDict>
